"""The Bayesian combined predictor: Petridis et al. (2001), section 2. The memory is the log posterior."""

import numpy as np

from models.arrays import softmax
from models.combiner.rule import Evidence, Rule, normalised
from models.types import Flags, Floats

NEGLIGIBLE = -1e300


def log_total(scores: Floats, among: Flags | bool = True) -> Floats:
    return np.logaddexp.reduce(np.where(among, scores, NEGLIGIBLE), axis=-1, keepdims=True)


class Bayes(Rule):
    """The weighted forecast."""

    def start(self, slots: int, weights: Floats | None = None) -> Floats:
        if weights is None:
            return np.full((slots, self.predictors), -np.log(self.predictors))
        return np.log(np.maximum(weights, 1e-12))

    def weights(self, memory: Floats, present: Flags) -> Floats:
        return normalised(softmax(np.where(present, memory, NEGLIGIBLE)), present)

    def learn(self, memory: Floats, evidence: Evidence) -> Floats:
        present = evidence.present
        joint = memory + evidence.strength * self._log_likelihood(evidence)
        # Those present share out the probability they held, so that absence neither costs nor earns.
        posterior = np.where(present, joint - log_total(joint, present) + log_total(memory, present), memory)
        if self.settings.floor > 0:
            posterior = np.maximum(posterior, np.log(self.settings.floor))
        return np.where(present.any(axis=1, keepdims=True), posterior - log_total(posterior), memory)

    def _log_likelihood(self, evidence: Evidence) -> Floats:
        sigma = evidence.sigma
        if self.settings.sigma == "shared":
            share = normalised(
                np.ones_like(sigma), evidence.present | ~evidence.present.any(1, keepdims=True)
            )
            sigma = np.sqrt((share * sigma**2).sum(axis=1, keepdims=True))
        elif self.settings.sigma != "per_predictor":
            sigma = np.full_like(sigma, self.settings.sigma)
        standard = evidence.error / sigma
        if self.settings.likelihood == "laplace":
            return -np.sqrt(2) * np.abs(standard) - np.log(sigma)
        return -0.5 * standard**2 - np.log(sigma)


class MaxLikelihood(Bayes):
    """All weight on the most probable predictor."""

    def weights(self, memory: Floats, present: Flags) -> Floats:
        posterior = super().weights(memory, present)
        return np.eye(self.predictors)[posterior.argmax(axis=1)] * present
