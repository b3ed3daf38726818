"""The winning entry, by Chang, Chen and Lin: support vector regression, fed its own forecasts."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor, standardised
from models.types import Floats

LAGS = 7
FEWEST_DAYS = 42
FOLDS = 3
GRID = {"C": (1.0, 4.0), "gamma": (0.01, 0.04), "epsilon": (0.1, 0.3)}


class SupportVectors(Predictor):
    season_days: int = Field(30, ge=21, le=183)
    holidays: bool = True
    temperature: bool = False

    def predict(self, past: Past) -> Prediction:
        from sklearn.svm import SVR

        past.require(FEWEST_DAYS + LAGS)
        days = LAGS + np.flatnonzero(np.isfinite(past.observed[LAGS:]))
        apart = np.abs(past.days_from_target[days])
        # A young series has not seen this season, so its nearest days stand in.
        days = days[apart <= max(self.season_days, np.sort(apart)[:FEWEST_DAYS].max())]
        peaks, centre, spread = standardised(past.filled)
        known = self._known(past)
        inputs = np.hstack([sliding_window_view(peaks, LAGS)[days - LAGS], known[days]])
        chosen = _cross_validated(inputs, peaks[days])
        model = SVR(**chosen).fit(inputs, peaks[days])
        for today in known[past.size :]:
            peaks = np.append(peaks, model.predict(np.append(peaks[-LAGS:], today)[None]))
        return Prediction(centre + spread * peaks[past.size :], chosen)

    def _known(self, past: Past) -> Floats:
        columns: list[Floats] = [np.eye(7)[past.calendar.lived_weekday()]]
        if self.holidays:
            # Without yesterday's flag a holiday's low peak would be carried into the days after it.
            columns += [2.0 * past.calendar.holiday(), 1.0 * past.calendar.holiday(-1)]
        if self.temperature and past.expected_temperature is not None:
            columns.append(standardised(past.expected_temperature)[0])
        return np.column_stack(columns)


def _cross_validated(inputs: Floats, targets: Floats) -> dict[str, float]:
    """Folds are blocks of time, since neighbouring days would give each other away."""
    from sklearn.svm import SVR

    fold = np.arange(len(targets)) * FOLDS // len(targets)

    def error(options: dict[str, float]) -> float:
        total = 0.0
        for held in (fold == number for number in range(FOLDS)):
            model = SVR(**options).fit(inputs[~held], targets[~held])
            total += np.abs(model.predict(inputs[held]) - targets[held]).sum()
        return total

    return min((dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())), key=error)
