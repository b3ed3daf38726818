"""ML-Poly (Gaillard, Stoltz and van Erven, 2014) on the gradient of the absolute error.

The memory holds each predictor's cumulative regret, then its cumulative squared regret.
"""

import numpy as np

from models.combiner.rule import Evidence, Rule, normalised
from models.types import Flags, Floats


class MLpol(Rule):
    def start(self, slots: int, weights: Floats | None = None) -> Floats:
        # Regrets are in the series' unit and cannot be rebuilt from weights, so a new roster starts level.
        return np.zeros((slots, 2 * self.predictors))

    def weights(self, memory: Floats, present: Flags) -> Floats:
        regret, squared = np.split(memory, 2, axis=1)
        damping = squared + squared.mean(axis=1, keepdims=True)
        return normalised(np.maximum(regret, 0) / np.where(damping > 0, damping, 1.0), present)

    def learn(self, memory: Floats, evidence: Evidence) -> Floats:
        combined = (self.weights(memory, evidence.present) * evidence.error).sum(axis=1, keepdims=True)
        regret = evidence.strength * np.sign(combined) * (combined - evidence.error) * evidence.present
        return memory + np.hstack([regret, regret**2])
