import numpy as np
import sklearn
from sklearn.ensemble import HistGradientBoostingRegressor

from models.forest import fit_forest, predict_forest

CHANGED = f"scikit-learn {sklearn.__version__} has changed the private trees that models/forest.py reads"


def test_scikit_learn_keeps_its_trees_as_fit_forest_reads_them():
    # Whole numbers give thresholds at the halves, where it matters which side of a split is closed.
    inputs = np.random.default_rng(0).integers(0, 9, (400, 3)).astype(float)
    targets = 50 + inputs[:, 0] * inputs[:, 1] - inputs[:, 2]
    model = HistGradientBoostingRegressor(max_iter=10).fit(inputs, targets)
    assert hasattr(model, "_predictors") and hasattr(model, "_baseline_prediction"), CHANGED
    read = {"is_leaf", "left", "right", "depth", "feature_idx", "value", "num_threshold"}
    nodes = getattr(model._predictors[0][0], "nodes", np.empty(0))
    assert read <= set(nodes.dtype.names or ()), CHANGED
    found = predict_forest(fit_forest(inputs, targets, max_iter=10), inputs + 0.5)
    assert np.allclose(found, model.predict(inputs + 0.5), rtol=1e-12), CHANGED
