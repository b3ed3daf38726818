"""The inputs that a model starts from: Ferreira and Alves da Silva (2011), section 2.3."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.autonomous.embedding import DelayRule, embed
from models.autonomous.synchrony import synchrony
from models.regressors.scaling import Scale
from models.types import Floats, Ints


@dataclass(frozen=True)
class Inputs:
    """How many steps before the target each input lies, in the series itself and in the outside ones kept."""

    lags: Ints
    outside_lags: dict[str, Ints]

    @property
    def reach(self) -> int:
        return int(max(lags.max() for lags in (self.lags, *self.outside_lags.values())))

    def known(self, times: Ints, outside: Mapping[str, Floats], calendar: Floats) -> Floats:
        """[time, input] of all that is not fed back: outside series, then calendar dummies."""
        lagged = [outside[name][times[:, None] - lags] for name, lags in self.outside_lags.items()]
        return np.hstack([*lagged, calendar[times]])

    def names(self, dummies: int) -> list[str]:
        outside = [f"{name}_lag_{lag}" for name, lags in self.outside_lags.items() for lag in lags]
        return [f"lag_{lag}" for lag in self.lags] + outside + [f"calendar_{i}" for i in range(dummies)]


def bridged(values: Floats) -> Floats:
    """Holes filled by straight lines, and the ends by the nearest value."""
    present = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), present, values[present])


def standardised(values: Floats) -> Floats:
    whole = bridged(values)
    return Scale.of(whole).for_training(whole)


def embedding_inputs(
    values: Floats, outside: Mapping[str, Floats], rule: DelayRule
) -> tuple[Inputs, dict[str, float]]:
    """The series' embedding and those of the outside series in step with it, and a report of the choices."""
    series, longest = standardised(values), len(values) // 4
    own = embed(series, rule)
    report: dict[str, float] = {"delay": own.delay, "dimension": own.dimension}
    outside_lags = {}
    for name, other in outside.items():
        driver = standardised(other[: len(values)])
        if driver.any():
            theirs = embed(driver, rule)
            found = synchrony(driver, theirs, series, own)
            facts = {"delay": theirs.delay, "dimension": theirs.dimension, "synchrony": found.index}
            report |= {f"{name}/{fact}": value for fact, value in facts.items()}
            if found.coupled:
                outside_lags[name] = theirs.offsets[theirs.offsets <= longest]
        report[f"{name}/kept"] = name in outside_lags
    return Inputs(own.offsets[own.offsets <= longest] + 1, outside_lags), report


def telling_columns(candidates: Floats, given: Floats, targets: Floats, most: int) -> Ints:
    """The candidates that, one by one, improve a linear fit on `given` by Schwarz's criterion."""
    base = np.column_stack([given, np.ones(len(given))])
    rest = np.column_stack([candidates, targets])
    rest = rest - base @ (np.linalg.pinv(base.T @ base, 1e-10, hermitian=True) @ (base.T @ rest))
    gram, rows, chosen = rest.T @ rest, len(targets), []
    floor = 1e-8 * rows  # columns are standardised, so less than this is rounding
    for _ in range(most):
        gains = gram[-1, :-1] ** 2 / np.maximum(gram.diagonal()[:-1], floor)
        best = int(gains.argmax())
        if gains[best] <= max(gram[-1, -1] * (1 - rows ** (-1 / rows)), floor):
            break
        chosen.append(best)
        gram = gram - np.outer(gram[best], gram[best]) / gram[best, best]
    return np.array(chosen, dtype=int)
