"""scikit-learn's boosted trees as plain arrays, which can be stored and outlive its releases."""

from typing import TypedDict

import numpy as np

from models.types import Floats, Ints


class Forest(TypedDict):
    """The nodes of all trees in one list. A leaf is its own child."""

    baseline: float
    depth: int
    roots: Ints
    children: Ints  # [node, (left, right)]
    input: Ints
    number: Floats  # a leaf's value, else a threshold


def fit_forest(inputs: Floats, targets: Floats, **settings: object) -> Forest:
    # Imported here because most nights only read stored trees, and the import takes a second.
    from sklearn.ensemble import HistGradientBoostingRegressor

    model = HistGradientBoostingRegressor(early_stopping=False, random_state=0, **settings)
    model.fit(inputs, targets)
    # These trees have no public interface. A test fails when scikit-learn changes the private one.
    trees = [stage[0].nodes for stage in model._predictors]
    sizes = [len(tree) for tree in trees]
    roots, nodes = np.cumsum([0, *sizes[:-1]]), np.concatenate(trees)
    leaf, own = nodes["is_leaf"] == 1, np.arange(len(nodes))
    children = [np.where(leaf, own, nodes[side] + np.repeat(roots, sizes)) for side in ("left", "right")]
    return {
        "baseline": float(model._baseline_prediction.item()),
        "depth": int(nodes["depth"].max()),
        "roots": roots,
        "children": np.column_stack(children).astype(np.int32),
        "input": nodes["feature_idx"].astype(np.int16),
        "number": np.where(leaf, nodes["value"], nodes["num_threshold"]),
    }


def predict_forest(forest: Forest, inputs: Floats) -> Floats:
    """For inputs [row, input] without NaN."""
    rows = np.arange(len(inputs))[:, None]
    node = np.tile(forest["roots"], (len(inputs), 1))
    for _ in range(forest["depth"]):
        right = inputs[rows, forest["input"][node]] > forest["number"][node]
        node = forest["children"][node, right.astype(np.int8)]
    return forest["baseline"] + forest["number"][node].sum(axis=1)
