"""A posterior over blends: the paper's recursion with convex mixtures of predictors as its hypotheses.

Plain Bayes drifts to a single predictor although a mixture is usually better. Here a predictor's weight
is its posterior mean share. The memory is each blend's log posterior.
"""

from functools import lru_cache

import numpy as np

from models.arrays import softmax
from models.combiner.rule import Evidence, Rule, normalised
from models.types import Flags, Floats

RANDOM_BLENDS = 400
# No single actual may cost a blend more than this many typical errors against the best blend.
LARGEST_LOSS = 5.0
# How tightly a new roster's posterior gathers around the weights it inherits.
INHERITED_CONCENTRATION = 20.0


@lru_cache(maxsize=32)
def blend_table(predictors: int) -> Floats:
    """[blend, predictor]: each predictor alone, the mean, and a fixed sample that favours sparse mixtures."""
    # RandomState's stream is frozen across numpy releases, and stored posteriors refer to these rows.
    sample = np.random.RandomState(predictors).dirichlet(np.full(predictors, 0.5), RANDOM_BLENDS)
    table = np.vstack([np.eye(predictors), np.full((1, predictors), 1 / predictors), sample]) + 1e-9
    return table / table.sum(axis=1, keepdims=True)


class Blends(Rule):
    def start(self, slots: int, weights: Floats | None = None) -> Floats:
        table = blend_table(self.predictors)
        if weights is None:
            return np.zeros((slots, len(table)))
        return -INHERITED_CONCENTRATION * ((weights[:, None] - table) ** 2).sum(axis=2)

    def weights(self, memory: Floats, present: Flags) -> Floats:
        table = blend_table(self.predictors)
        return normalised((softmax(memory) / self._mass(present)) @ table, present)

    def learn(self, memory: Floats, evidence: Evidence) -> Floats:
        seen = evidence.present.any(axis=1)
        present, settings = evidence.present[seen], self.settings
        miss = np.abs(evidence.error[seen] @ blend_table(self.predictors).T) / self._mass(present)
        scale = np.where(present, evidence.sigma[seen], np.inf).min(axis=1, keepdims=True)
        loss = np.minimum((miss - miss.min(axis=1, keepdims=True)) / scale, LARGEST_LOSS)
        step = np.zeros_like(memory)
        step[seen] = (1 - settings.sharing) * loss
        step += settings.sharing * loss.sum(axis=0) / len(memory)
        # Forgetting keeps pace with evidence, so a day that arrives in parts fades the past only once.
        exposure = evidence.strength * ((1 - settings.sharing) * seen + settings.sharing * seen.mean())
        faded = memory * settings.forgetting ** exposure[:, None]
        posterior = faded - settings.tempering * evidence.strength * step
        return posterior - posterior.max(axis=1, keepdims=True)

    def _mass(self, present: Flags) -> Floats:
        """The share of each blend that is present, by which it is renormalised."""
        return np.maximum(present @ blend_table(self.predictors).T, 1e-12)
