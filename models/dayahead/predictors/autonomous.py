"""The autonomous models of Ferreira and Alves da Silva (2011), run slot by slot to the end of the day."""

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, TypedDict

import numpy as np
from pydantic import Field

from models.arrays import mean_present
from models.autonomous.options import EXTRA_LAGS, DelayRule
from models.dayahead.inputs.history import History
from models.dayahead.inputs.weather import StationWeather
from models.dayahead.predictors.base import Predictor, require_days
from models.errors import SitsOut
from models.types import Flags, Floats, Ints, State

# The models are imported on use: every command loads this registry, and scikit-learn takes a second.
if TYPE_CHECKING:
    from models.regressors.probed import ProbedRegressor

# The window's oldest month, and its lags, lie within this many days.
DAYS_READ = 490


def in_papers_window(days: np.ndarray, target: np.datetime64) -> Flags:
    """The target's month and the two before it, this year and last."""
    months_back = (target.astype("datetime64[M]") - days.astype("datetime64[M]")).astype(int)
    return np.isin(months_back, (0, 1, 2, 12, 13, 14))


class AutonomousFit(TypedDict):
    recursion: State
    report: dict[str, float]


class Autonomous(Predictor[AutonomousFit]):
    """Chooses its own lags of load and temperature. `extra_lags = 0` leaves the embedding's alone."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
    calendar_inputs: bool = True
    extra_lags: int = Field(EXTRA_LAGS, ge=0, le=24)
    delay_rule: DelayRule = "mutual_information"

    @abstractmethod
    def regressor(self) -> "ProbedRegressor": ...

    def fit(self, history: History, row: int, previous: AutonomousFit | None) -> AutonomousFit:
        from models.autonomous.training import train

        usable = history.training_rows(row, DAYS_READ)
        first_day = np.datetime64(history.grid.first_day)
        chosen = usable[in_papers_window(first_day + usable, first_day + row)]
        require_days(chosen)
        days = np.arange(usable[0], usable[-1] + 1)
        window = np.isin(days, chosen)[:, None] & np.isfinite(history.targets[days])
        stations = [station.past.values[days].ravel() for station in _thermometers(history)]
        trained = train(
            self.regressor(),
            history.load.values[days].ravel(),
            self._dummies(history, np.arange(days[0] * history.slots, (days[-1] + 1) * history.slots)),
            _as_outside(stations),
            window=window.ravel(),
            extra_lags=self.extra_lags,
            longest_lag=8 * history.slots,
            delay_rule=self.delay_rule,
        )
        return {"recursion": trained.recursion.state(), "report": trained.report}

    def predict(self, history: History, rows: Ints, state: AutonomousFit) -> Floats:
        from models.autonomous.recursion import Recursion

        recursion, slots = Recursion.from_state(state["recursion"]), history.slots
        steps, reach = history.load.gap + slots, max(recursion.inputs.reach, slots)
        stations = [_as_known(station, rows, reach + steps) for station in _thermometers(history)]
        if recursion.inputs.outside_lags and not stations:
            raise SitsOut("was trained with temperatures, and there are none")
        known = [
            recursion.inputs.known(
                np.arange(reach, reach + steps),
                _as_outside([station[position] for station in stations]),
                self._dummies(history, (row + 1) * slots + np.arange(-reach - steps, 0)),
            )
            for position, row in enumerate(rows)
        ]
        past = history.load.latest(rows, reach)
        return np.hstack([past, recursion.run(past, np.stack(known))])[:, -slots:]

    def _dummies(self, history: History, cells: Ints) -> Floats:
        """[cell, dummy]: 24 hours, 7 weekdays from Monday, and holiday."""
        if not self.calendar_inputs:
            return np.empty((len(cells), 0))
        day, slot = np.divmod(np.maximum(cells, 0), history.slots)
        hours, weekdays = np.eye(24)[slot * 24 // history.slots], np.eye(7)[history.calendar.weekday[day]]
        return np.column_stack([hours, weekdays, history.calendar.holiday()[day]])


class Perceptron(Autonomous):
    max_hidden: int = Field(6, ge=1, le=12)

    def regressor(self) -> "ProbedRegressor":
        from models.regressors import BayesianPerceptron

        return BayesianPerceptron(max_hidden=self.max_hidden, n_starts=1)


class RelevanceVectors(Autonomous):
    max_candidates: int = Field(300, ge=20, le=1000)

    def regressor(self) -> "ProbedRegressor":
        from models.regressors import RelevanceVectorMachine

        return RelevanceVectorMachine(max_candidates=self.max_candidates)


def _thermometers(history: History) -> list[StationWeather]:
    return [history.weather.variables[key] for key in history.weather.temperatures]


def _as_outside(stations: list[Floats]) -> dict[str, Floats]:
    return {"temperature": mean_present(np.stack(stations), axis=0)} if stations else {}


def _as_known(station: StationWeather, rows: Ints, count: int) -> Floats:
    """[row, slot] of the last `count` slots up to the end of each row's day, as known at its issue.

    Days between the issue and the forecast's window repeat the newest day observed.
    """
    past = station.past
    window = station.as_issued(rows)[0].reshape(len(rows), -1)
    unknown = np.arange(-past.gap, past.slots) % past.slots
    series = np.hstack([past.latest(rows, count + window.shape[1]), past.same_slot(rows)[:, unknown]])
    tail = series[:, -window.shape[1] :]
    np.copyto(tail, window, where=np.isfinite(window))
    return series[:, -count:]
