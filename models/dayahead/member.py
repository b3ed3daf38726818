"""Runs one predictor through the days: refits it when due, and sits it out when it cannot be trusted."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from models.dayahead.history import History
from models.dayahead.predictors.base import Predictor
from models.errors import SitsOut
from models.types import Flags, Floats, Ints, State

# A prediction further outside the last four weeks' range than this many times its width is nonsense.
PLAUSIBLE_WIDTHS = 3.0


@dataclass
class Predictions:
    """[row, slot], NaN on the rows that `absences` explains."""

    values: Floats
    sigma: Floats
    absences: dict[int, str]

    def merged(self, other: "Predictions", is_other: Flags) -> "Predictions":
        """Interleave two sets of rows."""
        order = np.argsort(np.argsort(is_other, kind="stable"))
        values, sigma = np.vstack([self.values, other.values]), np.vstack([self.sigma, other.sigma])
        return Predictions(values[order], sigma[order], self.absences | other.absences)


class MemberState(TypedDict):
    signature: str  # of the predictor and its settings
    fitted: State | None
    fitted_on: int  # an ordinal


class Member:
    def __init__(self, predictor: Predictor, history: History, stored: MemberState | None) -> None:
        self._predictor, self._history = predictor, history
        self._signature = (
            f"{type(predictor).__name__} {predictor.state_version} {predictor.model_dump_json()}"
        )
        self._fitted: State | None = None
        self._fitted_on = 0
        self._restored = False
        if stored and stored["signature"] == self._signature:
            self._fitted, self._fitted_on, self._restored = stored["fitted"], stored["fitted_on"], True

    def state(self) -> MemberState:
        return {"signature": self._signature, "fitted": self._fitted, "fitted_on": self._fitted_on}

    def run(self, rows: Ints) -> Predictions:
        shape = (len(rows), self._history.slots)
        result = Predictions(np.full(shape, np.nan), np.full(shape, np.nan), {})
        position = 0
        while position < len(rows):
            row, end = int(rows[position]), position + 1
            try:
                if self._due(row):
                    self._fit(row)
                while end < len(rows) and not self._due(int(rows[end])):
                    end += 1
                result.values[position:end] = self._predict(rows[position:end], result.absences)
                result.sigma[position:end] = (self._fitted or {}).get("sigma", np.nan)
            except Exception as error:
                result.absences[row] = _reason(error)
            position = end
        self._withdraw_nonsense(rows, result)
        return result

    def _due(self, row: int) -> bool:
        """The schedule follows from the date, and is tighter while the history is short."""
        if self._fitted is None:
            return True
        period = self._predictor.refit_days
        known = len(self._history.training_rows(row))
        while period > 7 and period > known / 3:
            period //= 2
        return bool(self._history.calendar.ordinal[row] // period != self._fitted_on // period)

    def _fit(self, row: int) -> None:
        previous, self._fitted, self._restored = self._fitted, None, False
        self._fitted = self._predictor.fit(self._history, row, previous)
        self._fitted_on = int(self._history.calendar.ordinal[row])

    def _predict(self, rows: Ints, absences: dict[int, str]) -> Floats:
        assert self._fitted is not None
        try:
            values = np.asarray(self._predictor.predict(self._history, rows, self._fitted), dtype=float)
            return values.reshape(len(rows), self._history.slots)
        except Exception as error:
            if self._restored and not isinstance(error, SitsOut):
                # Stored state may not suit this release or its libraries.
                self._fitted = None
                self._fit(int(rows[0]))
                return self._predict(rows, absences)
            if len(rows) > 1:
                # One bad day must cost that day alone, as it would at night.
                return np.vstack([self._predict(rows[[i]], absences) for i in range(len(rows))])
            absences[int(rows[0])] = _reason(error)
            return np.full((1, self._history.slots), np.nan)

    def _withdraw_nonsense(self, rows: Ints, result: Predictions) -> None:
        recent = self._history.load.latest(rows, 28 * self._history.slots)
        low, high = np.fmin.reduce(recent, axis=1)[:, None], np.fmax.reduce(recent, axis=1)[:, None]
        margin = PLAUSIBLE_WIDTHS * np.maximum(high - low, 0.1 * np.abs(high))
        values = result.values[:, self._history.wanted]
        plausible = ((values >= low - margin) & (values <= high + margin)).all(axis=1)
        for position in np.flatnonzero(~plausible):
            complete = np.isfinite(values[position]).all()
            reason = "gave values far outside the recent load" if complete else "gave no value for some hours"
            result.absences.setdefault(int(rows[position]), reason)
            result.values[position] = np.nan


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, SitsOut) else f"failed with {type(error).__name__}: {error}"
