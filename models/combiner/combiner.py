"""Posteriors over named predictors, for each of several slots."""

from collections.abc import Sequence

import numpy as np

from models.combiner.bayes import Bayes, MaxLikelihood
from models.combiner.blends import Blends
from models.combiner.mean import Mean
from models.combiner.mlpol import MLpol
from models.combiner.rule import CombinerSettings, Evidence, Rule, normalised
from models.types import Floats, State

RULES: dict[str, type[Rule]] = {
    "blends": Blends,
    "bayes": Bayes,
    "max_likelihood": MaxLikelihood,
    "mean": Mean,
    "mlpol": MLpol,
}
ERROR_MEMORY = 0.98
SMALLEST_SIGMA = 1e-100


class Combiner:
    """Combines predictions [slot, predictor], in which NaN marks a predictor that is absent.

    A slot is whatever has its own posterior: an hour of the day, a lead time, a horizon. Every rule learns
    side by side, so that they can be compared and the one in `settings` can be changed at any time.

    >>> combiner = Combiner(["low", "high"], slots=1, settings=CombinerSettings(rule="bayes", sigma=1.0))
    >>> combiner.update(np.array([[9.0, 12.0]]), actual=np.array([10.0]))
    >>> combiner.weights(np.array([[9.0, 12.0]])).round(3)
    array([[0.818, 0.182]])
    """

    def __init__(
        self,
        names: Sequence[str],
        slots: int,
        settings: CombinerSettings | None = None,
        state: State | None = None,
    ) -> None:
        """Resume from `state` if given; its predictors may differ from `names`."""
        self.names, self.slots, self.settings = list(names), slots, settings or CombinerSettings()
        self._rules = {name: rule(self.settings, len(names)) for name, rule in RULES.items()}
        self._memory = {name: rule.start(slots) for name, rule in self._rules.items()}
        self._squared_error = np.zeros((slots, len(names)))
        self._count = np.zeros((slots, len(names)))
        if state is not None:
            self._resume(state)

    def weights(self, predictions: Floats, rule: str | None = None) -> Floats:
        rule = rule or self.settings.rule
        return self._rules[rule].weights(self._memory[rule], np.isfinite(predictions))

    def posteriors(self, predictions: Floats) -> Floats:
        """The weights, except that the maximum-likelihood rule shows the probabilities it chooses by."""
        return self.weights(predictions, "bayes" if self.settings.rule == "max_likelihood" else None)

    def combine(self, predictions: Floats, rule: str | None = None) -> Floats:
        """The forecast for each slot; NaN where no predictor is present."""
        present = np.isfinite(predictions)
        total = (self.weights(predictions, rule) * np.where(present, predictions, 0.0)).sum(axis=1)
        return np.where(present.any(axis=1), total, np.nan)

    def update(
        self, predictions: Floats, actual: Floats, sigma: Floats | None = None, strength: float = 1.0
    ) -> None:
        """Learn from `actual` [slot], which is NaN where there is nothing to learn.

        `sigma` holds training errors; where it is missing, the running error stands in. A `strength` below
        one counts the actuals as that much of an observation.
        """
        present = np.isfinite(predictions) & np.isfinite(actual)[:, None]
        if not present.any():
            return
        error = np.where(present, predictions - actual[:, None], 0.0)
        fade = np.where(present, ERROR_MEMORY, 1.0)
        self._squared_error = fade * self._squared_error + error**2
        self._count = fade * self._count + present
        spread = np.sqrt(self._squared_error / np.maximum(self._count, 1))
        if sigma is not None:
            spread = np.where(sigma > 0, sigma, spread)
        # A predictor that has been exact so far must not make every other error infinite.
        spread = np.maximum(spread, np.maximum(1e-6 * spread.max(axis=1, keepdims=True), SMALLEST_SIGMA))
        evidence = Evidence(error, present, spread, strength)
        self._memory = {name: rule.learn(self._memory[name], evidence) for name, rule in self._rules.items()}

    def state(self) -> State:
        return {
            "names": self.names,
            "memory": self._memory,
            "squared_error": self._squared_error,
            "count": self._count,
        }

    def _resume(self, state: State) -> None:
        before = list(state["names"])
        self._squared_error = np.nan_to_num(realigned(state["squared_error"], before, self.names))
        self._count = np.nan_to_num(realigned(state["count"], before, self.names))
        if before == self.names:
            self._memory = dict(state["memory"])
            return
        everyone = np.ones((self.slots, len(before)), dtype=bool)
        for name, rule in self._rules.items():
            source = "bayes" if name == "max_likelihood" else name
            earned = RULES[source](self.settings, len(before)).weights(state["memory"][name], everyone)
            kept = realigned(earned, before, self.names)
            stays = np.isfinite(kept)
            # A newcomer gets an equal share, and those who stay divide the rest as they had earned it.
            weights = np.where(stays, normalised(kept, stays) * stays.mean(), 1 / len(self.names))
            self._memory[name] = rule.start(self.slots, weights)


def realigned(values: Floats, before: Sequence[str], after: Sequence[str]) -> Floats:
    """Columns named `before` in the order of `after`, with NaN for new names."""
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    return padded[:, [before.index(name) if name in before else -1 for name in after]]
