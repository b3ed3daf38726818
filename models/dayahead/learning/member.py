"""Runs one predictor through the days: refits it when due, and sits it out when it cannot be trusted."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from models.checks import limits
from models.checks.forecast import is_sensible
from models.dayahead.inputs.history import History
from models.dayahead.learning.fingerprint import of_fit, signature
from models.dayahead.predictors.base import Predictor
from models.errors import SitsOut
from models.types import Flags, Floats, Ints, State


@dataclass
class Predictions:
    """[row, slot] of ordinary load, NaN on the rows that `absences` explains."""

    values: Floats
    sigma: Floats
    absences: dict[int, str]
    # By weather variable, what the load gains if its estimate is too low by its usual error.
    responses: dict[str, Floats] = field(default_factory=dict)

    def merged(self, other: "Predictions", is_other: Flags) -> "Predictions":
        """Interleave two sets of rows."""
        order = np.argsort(np.argsort(is_other, kind="stable"))
        values, sigma = np.vstack([self.values, other.values]), np.vstack([self.sigma, other.sigma])
        return Predictions(values[order], sigma[order], self.absences | other.absences)

    @classmethod
    def none(cls, rows: int, history: History) -> "Predictions":
        shape = rows, history.slots
        responses: dict[str, Floats] = {name: np.zeros(shape) for name in history.weather.names}
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), {}, responses)

    def put(self, places: Ints | Flags, part: "Predictions") -> "Predictions":
        self.values[places], self.sigma[places] = part.values, part.sigma
        self.absences |= part.absences
        for name, response in part.responses.items():
            self.responses[name][places] = response
        return self

    def at(self, place: int, slots: slice) -> "Predictions":
        responses = {name: each[place, slots] for name, each in self.responses.items()}
        return Predictions(self.values[place, slots], self.sigma[place, slots], {}, responses)


class MemberState(TypedDict):
    signature: str  # of the predictor and its settings
    fitted: State | None
    fitted_on: int  # an ordinal


class Member:
    def __init__(
        self, predictor: Predictor, history: History, stored: MemberState | None, kept: State | None = None
    ) -> None:
        """`kept` is what `solution` gave at any earlier time, and only saves work."""
        self._predictor, self._history = predictor, history
        self._signature = signature(predictor)
        self._fitted: State | None = None
        self._fitted_on = 0
        self._restored = False
        if stored and stored["signature"] == self._signature:
            self._fitted, self._fitted_on, self._restored = stored["fitted"], stored["fitted_on"], True
            self._fitted = self._fitted and dict(self._fitted)  # the predictor may leave a solution in it
            if kept and self._fitted and kept["fit"] == of_fit(self.state()):
                self._fitted["kept"] = kept["kept"]
        self._given = (self._fitted or {}).get("kept")
        self.last_row = -1  # that it has been asked for

    def state(self) -> MemberState:
        fitted = self._fitted and {key: value for key, value in self._fitted.items() if key != "kept"}
        return {"signature": self._signature, "fitted": fitted, "fitted_on": self._fitted_on}

    def solution(self, or_old: bool = False) -> State | None:
        """What the predictor has solved for, if that is new. It is large, and can be worked out again."""
        kept = (self._fitted or {}).get("kept")
        if kept is None or (kept is self._given and not or_old):
            return None
        return {"fit": of_fit(self.state()), "kept": kept}

    def run(
        self, rows: Ints, uncertain: Flags | None = None, completed: History | None = None
    ) -> Predictions:
        """On the `uncertain` rows, the prediction allows for the other weather that may come.

        A row that lacks its last readings is predicted from the `completed` history, if there is one.
        """
        result, names = Predictions.none(len(rows), self._history), self._history.weather.names
        uncertain = np.zeros(len(rows), dtype=bool) if uncertain is None else uncertain
        position, self.last_row = 0, int(rows.max(initial=self.last_row))
        while position < len(rows):
            row, end = int(rows[position]), position + 1
            try:
                if self._due(row):
                    self._fit(row)
                while end < len(rows) and not self._due(int(rows[end])):
                    end += 1
                kinds = 2 * self._history.past.delay[rows[position:end]] + uncertain[position:end]
                for kind in np.unique(kinds):
                    alike = position + np.flatnonzero(kinds == kind)
                    found = self._predict(rows[alike], names if kind % 2 else [], result.absences, completed)
                    centre, higher, lower = found[0], found[1::2], found[2::2]
                    # Half way from the median to the mean, which had the least error.
                    result.values[alike] = centre + ((higher + lower) / 2 - centre).sum(axis=0) / 2
                    for name, response in zip(names, (higher - lower) / 2, strict=False):
                        result.responses[name][alike] = np.nan_to_num(response)
                result.sigma[position:end] = (self._fitted or {}).get("sigma", np.nan)
            except Exception as error:
                result.absences[row] = _reason(error)
            position = end
        self._withdraw_nonsense(rows, result)
        return result

    def _due(self, row: int) -> bool:
        """The schedule follows from the date and the series, and is tighter while the history is short."""
        if self._fitted is None:
            return True
        period = self._predictor.refit_days
        known = len(self._history.training_rows(row))
        while period > 7 and period > known / 6:
            period //= 2
        turn = self._history.turn
        return bool(
            (self._history.calendar.ordinal[row] + turn) // period != (self._fitted_on + turn) // period
        )

    def _fit(self, row: int) -> None:
        previous, self._fitted, self._restored = self._fitted, None, False
        self._fitted = self._predictor.fit(self._history, row, previous)
        self._fitted_on = int(self._history.calendar.ordinal[row])

    def _predict(
        self, rows: Ints, varied: list[str], absences: dict[int, str], completed: History | None
    ) -> Floats:
        """[scenario, row, slot]: as estimated, then with each `varied` variable higher and lower."""
        try:
            if completed and self._fitted is not None:
                return self._scenarios(completed, rows, varied, self._fitted)
            return self._from_what_is_there(rows, varied)
        except Exception as error:
            if self._restored and not isinstance(error, SitsOut):
                # Stored state may not suit this release or its libraries.
                self._fitted = None
                self._fit(int(rows[0]))
                return self._predict(rows, varied, absences, completed)
            if len(rows) > 1:
                # One bad day must cost that day alone, as it would at night.
                return np.hstack(
                    [self._predict(rows[[i]], varied, absences, completed) for i in range(len(rows))]
                )
            absences[int(rows[0])] = _reason(error)
            return np.full((1 + 2 * len(varied), 1, self._history.slots), np.nan)

    def _from_what_is_there(self, rows: Ints, varied: list[str]) -> Floats:
        """Where the last readings are missing, as if that delay had been declared. The rows share theirs."""
        assert self._fitted is not None
        if not (delay := int(self._history.past.delay[rows[0]])):
            return self._scenarios(self._history, rows, varied, self._fitted)
        late, parts = self._history.delayed(delay), []
        if self._predictor.suits_any_delay:
            return self._scenarios(late, rows, varied, self._fitted)
        for row in rows[:, None]:
            try:
                history, fitted = late, self._predictor.fit(late, int(row[0]), self._fitted)
            except SitsOut:
                history, fitted = self._history, self._fitted
            parts.append(self._scenarios(history, row, varied, fitted))
        return np.hstack(parts)

    def _scenarios(self, history: History, rows: Ints, varied: list[str], fitted: State) -> Floats:
        others = [
            history.with_weather(history.weather.shifted(name, way)) for name in varied for way in (1, -1)
        ]
        if others:
            return self._predictor.predict_each([history, *others], rows, fitted)
        values = np.asarray(self._predictor.predict(history, rows, fitted), dtype=float)
        return values.reshape(1, len(rows), history.slots)

    def _withdraw_nonsense(self, rows: Ints, result: Predictions) -> None:
        recent = self._history.load.latest(rows, limits.RECENT_DAYS * self._history.slots)
        values = result.values[:, self._history.wanted]
        for position in np.flatnonzero(~is_sensible(values, recent)):
            complete = np.isfinite(values[position]).all()
            reason = "gave values far outside the recent load" if complete else "gave no value for some hours"
            result.absences.setdefault(int(rows[position]), reason)
            result.values[position] = np.nan


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, SitsOut) else f"failed with {type(error).__name__}: {error}"
