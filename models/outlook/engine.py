"""Makes an outlook: tries the predictors at earlier origins, earns posteriors there, and combines them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from models.combiner import Bands, Combiner
from models.combiner.bands import disagreement
from models.errors import SitsOut, TooLittleHistory
from models.outlook.history import HORIZONS, Past
from models.outlook.intervals import expected_error
from models.outlook.predictor import Predictor, SeasonalNaive
from models.outlook.settings import KindSettings
from models.types import Floats

# What each predictor said at each origin; NaN if it sat out.
Trials = dict[tuple[pd.Period, str], Floats]


@dataclass
class Outlook:
    """Tables are indexed by the periods ahead. `status` is ok, degraded or fallback."""

    forecast: pd.Series
    quantiles: Floats
    predictions: pd.DataFrame
    posteriors: pd.DataFrame
    status: str
    notes: list[str]
    reports: dict[str, dict[str, float]]


@dataclass
class Outlooker:
    """`trials` may come from earlier runs, and gains what this one has to compute."""

    past: Past
    settings: KindSettings
    trials: Trials = field(default_factory=dict)

    def issue(self, origin: pd.Period) -> Outlook:
        """The periods after `origin`, from the data up to and including it."""
        past, names = self.past.until(origin, self.settings.history_years), list(self.settings.roster)
        notes, reports = [], {}
        for name, predictor in self.settings.roster.items():
            self.trials[origin, name], reports[name], excuse = _attempt(predictor, past)
            notes += [f"{name} sat out: {excuse}"] if excuse else []
        if past.values.index[-1] < origin:
            notes.append(f"the load ends with {past.values.index[-1]}")
        combiner, misses, spreads = self._earn_posteriors(origin)
        table = np.column_stack([self.trials[origin, name] for name in names])
        forecast, status = combiner.combine(table), "degraded" if notes else "ok"
        if np.isnan(forecast).any():
            forecast, status = _attempt(SeasonalNaive(), past)[0], "fallback"
        spread = disagreement(table, combiner.weights(table), forecast)
        width = expected_error(misses, spreads, forecast, spread)
        ahead = self._ahead(origin)
        return Outlook(
            pd.Series(forecast, ahead),
            Bands(len(ahead)).quantiles(forecast, width),
            pd.DataFrame(table, ahead, names),
            pd.DataFrame(combiner.posteriors(table), ahead, names),
            status,
            notes,
            {name: report for name, report in reports.items() if report},
        )

    def earlier_origins(self, origin: pd.Period) -> list[pd.Period]:
        """Oldest first. They are fixed ends of months, so that later outlooks can use the same trials."""
        step, month = self.settings.months_between_origins, origin.asfreq("M") - 1
        month -= month.month % step
        months = [month - step * back for back in reversed(range(self.settings.earlier_origins))]
        return [each.asfreq(origin.freq, "end") for each in months]

    def _earn_posteriors(self, origin: pd.Period) -> tuple[Combiner, Floats, Floats]:
        """The combiner, then its absolute errors and the predictors' disagreement as [origin, lead]."""
        leads, origins = HORIZONS[self.past.kind], self.earlier_origins(origin)
        combiner = Combiner(list(self.settings.roster), leads, self.settings.combiner)
        known = self.past.values[self.past.values.index <= origin]
        misses, spreads = np.full((2, len(origins), leads), np.nan)
        for row, earlier in enumerate(origins):
            table = self._trial(earlier, with_slow=len(origins) - row <= self.settings.slow_earlier_origins)
            actual, forecast = known.reindex(self._ahead(earlier)).to_numpy(float), combiner.combine(table)
            misses[row] = np.abs(forecast - actual)
            spreads[row] = disagreement(table, combiner.weights(table), forecast)
            combiner.update(table, actual, _pooled_errors(table, actual))
        return combiner, misses, spreads

    def _trial(self, origin: pd.Period, with_slow: bool) -> Floats:
        table = np.full((HORIZONS[self.past.kind], len(self.settings.roster)), np.nan)
        try:
            past = self.past.until(origin, self.settings.history_years)
        except TooLittleHistory:
            return table
        for column, (name, predictor) in enumerate(self.settings.roster.items()):
            if with_slow or not predictor.slow:
                if (origin, name) not in self.trials:
                    self.trials[origin, name] = _attempt(predictor, past)[0]
                table[:, column] = self.trials[origin, name]
        return table

    def _ahead(self, origin: pd.Period) -> pd.PeriodIndex:
        return pd.period_range(origin + 1, periods=HORIZONS[self.past.kind])


def _attempt(predictor: Predictor, past: Past) -> tuple[Floats, dict[str, float], str]:
    """The values, the report, and the reason if there are none."""
    leads = HORIZONS[past.kind]
    try:
        found = predictor.predict(past)
        values, top = found.values[-leads:], np.abs(past.filled).max()
        if not (np.abs(values) <= 10 * top).all():
            raise SitsOut("its forecast ran away")
    except SitsOut as reason:
        return np.full(leads, np.nan), {}, str(reason)
    except (ValueError, ArithmeticError) as error:
        return np.full(leads, np.nan), {}, f"its fit failed ({error})"
    return values, found.report, ""


def _pooled_errors(table: Floats, actual: Floats) -> Floats:
    """Each predictor's root mean square error over all leads: one lead alone has too few to give a scale."""
    squared = pd.DataFrame((table - actual[:, None]) ** 2).mean().to_numpy()
    return np.broadcast_to(np.sqrt(squared), table.shape)
