"""Peak demand from a table of house characteristics, on simulated houses: python -m benchmarks.houses"""

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_validate

from models.regressors import AdaptiveRBF, BayesianPerceptron, RelevanceVectorMachine

random = np.random.default_rng(0)
houses = pd.DataFrame(
    {
        "floor_m2": random.uniform(60, 320, 200),
        "cooling_kw": random.uniform(0, 12, 200),
        "appliance_index": random.uniform(2, 12, 200),
        "house_number": random.integers(1, 200, 200),  # has no bearing on demand
    }
)
# An air conditioner draws no more than the house needs.
cooling = np.minimum(houses["cooling_kw"], houses["floor_m2"] / 25) / 3
demand_kw = (
    houses["floor_m2"] / 200 + cooling + houses["appliance_index"] ** 0.7 / 2 + random.normal(0, 0.1, 200)
)

if __name__ == "__main__":
    print(f"{'simulated houses':24}MAE kW     R²")
    for name, model in {
        "linear": LinearRegression(),
        "static RBF": AdaptiveRBF(n_centres=3, adaptive=False),
        "adaptive RBF": AdaptiveRBF(n_centres=3),
        "Bayesian perceptron": BayesianPerceptron(),
        "relevance vectors": RelevanceVectorMachine(),
    }.items():
        scores = cross_validate(model, houses, demand_kw, scoring=["neg_mean_absolute_error", "r2"])
        kept = houses.columns[model.fit(houses, demand_kw).support_] if hasattr(model, "n_probes") else []
        print(
            f"{name:24}{-scores['test_neg_mean_absolute_error'].mean():6.3f}{scores['test_r2'].mean():7.3f} ",
            *kept,
        )
