"""Input pruning by probes: Ferreira and Alves da Silva (2011), sections 3 and 4."""

from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from models.regressors.posterior import Posterior
from models.regressors.scaling import Scale
from models.types import Flags, Floats

# An input stays, whatever its rank, if muting it loses this many times the price of an input, ln(rows).
DECISIVE = 10


def two_valued(table: Floats) -> Flags:
    return ((table == table.min(axis=0)) | (table == table.max(axis=0))).all(axis=0)


def above_probes(relevances: Floats, discrete: Flags, real: int) -> Flags:
    """Which of the first `real` inputs beat all probes of their kind."""
    own, probes = relevances[:real], relevances[real:]
    bars = [probes[discrete[real:] == kind].max(initial=0) for kind in (False, True)]
    return own > np.where(discrete[:real], bars[1], bars[0])


class ProbedRegressor(RegressorMixin, BaseEstimator, ABC):
    """Trains beside inputs of pure noise, drops the inputs that do no better, and trains again.

    After `fit`, `support_` marks the inputs kept and `relevances_` gives each input's share of the relevance.
    """

    n_probes: int
    random_state: int | np.random.RandomState | None

    @abstractmethod
    def _train(self, inputs: Floats, targets: Floats, random: np.random.RandomState) -> Posterior: ...

    @abstractmethod
    def _retrain(self, inputs: Floats, targets: Floats, trained: Posterior, kept: Flags) -> Posterior:
        """Carry on from `trained`, of whose inputs only those `kept` are given."""

    @abstractmethod
    def _merit(self, inputs: Floats, targets: Floats, trained: Posterior, muted: Flags) -> float:
        """How well the model does with the `muted` inputs switched off, in nats."""

    def _worth_keeping(self, inputs: Floats, targets: Floats, trained: Posterior, above: Flags) -> Flags:
        """Checks the probes' verdict, which chance can tip either way, by muting the inputs in turn."""
        muted, losses = np.zeros(inputs.shape[1], dtype=bool), np.zeros(inputs.shape[1])
        merit, price = self._merit(inputs, targets, trained, muted), np.log(len(targets))
        for column in np.argsort(trained.relevances):
            muted[column] = True
            losses[column] = merit - self._merit(inputs, targets, trained, muted)
            muted[column] = losses[column] < price
            merit -= losses[column] if muted[column] else 0
        own = losses[: len(above)]
        kept = (above & (own > price)) | (own > DECISIVE * price)
        kept[own.argmax()] = True
        return kept

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        for name, value in self.get_params().items():
            if name != "random_state":
                check_scalar(value, name, Integral, min_val=0 if name == "n_probes" else 1)
        table, outputs = validate_data(self, X, y, dtype=float, y_numeric=True)
        outputs, random = np.asarray(outputs, dtype=float), check_random_state(self.random_state)
        discrete, scale, span = two_valued(table), Scale.of(table), np.ptp(table, axis=0)
        # Dummies span the same range however rare they are, so that one probe is a fair bar for all.
        self.input_scale_ = Scale(scale.centre, np.where(discrete & (span > 0), span / 2, scale.spread))
        self.output_scale_ = Scale.of(outputs)
        inputs, targets = self.input_scale_.for_training(table), self.output_scale_.for_training(outputs)

        # The data say nothing about a constant input, so its relevance would stay at the first guess.
        self.support_: Flags = np.asarray(inputs.any(axis=0) | ~inputs.any())
        inputs, discrete = inputs[:, self.support_], discrete[self.support_]
        probe_kinds = np.repeat(np.unique(discrete), self.n_probes)
        draws = random.uniform(-np.sqrt(3), np.sqrt(3), (len(inputs), len(probe_kinds)))
        probes = np.where(probe_kinds, np.sign(draws), draws)
        probed = np.hstack([inputs, probes])
        posterior = self._train(probed, targets, random)
        if self.n_probes:
            kept = above_probes(posterior.relevances, np.append(discrete, probe_kinds), len(discrete))
            kept = self._worth_keeping(probed, targets, posterior, kept)
            posterior = self._retrain(
                inputs[:, kept], targets, posterior, np.pad(kept, (0, len(probe_kinds)))
            )
            self.support_[np.flatnonzero(self.support_)] = kept
        self.posterior_ = posterior
        self.relevances_ = np.zeros(len(span))
        self.relevances_[self.support_] = posterior.relevances / posterior.relevances.sum()
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The mean, and if asked the standard deviation of a new observation, noise included."""
        check_is_fitted(self)
        inputs = self.input_scale_.apply(validate_data(self, X, dtype=float, reset=False))[:, self.support_]
        mean = self.output_scale_.undo(self.posterior_.function(inputs))
        if not return_std:
            return mean
        return mean, np.sqrt(self.posterior_.variance(inputs)) * self.output_scale_.spread
