"""The plain mean, which any cleverer rule has to beat."""

import numpy as np

from models.combiner.rule import Evidence, Rule, normalised
from models.types import Flags, Floats


class Mean(Rule):
    def start(self, slots: int, weights: Floats | None = None) -> Floats:
        return np.empty((slots, 0))

    def weights(self, memory: Floats, present: Flags) -> Floats:
        return normalised(np.ones(present.shape), present)

    def learn(self, memory: Floats, evidence: Evidence) -> Floats:
        return memory
