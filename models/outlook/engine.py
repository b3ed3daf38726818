"""Makes an outlook: tries the predictors at earlier origins, earns posteriors there, and combines them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from models.checks.limits import RECENT_DAYS
from models.combiner import LEVELS, RULES, Bands, Combiner
from models.combiner.bands import disagreement
from models.errors import SitsOut, TooLittleHistory
from models.outlook.history import HORIZONS, Past
from models.outlook.intervals import caution_after, expected_error
from models.outlook.predictor import Prediction, Predictor, SeasonalNaive
from models.outlook.risk import peak_paths
from models.outlook.settings import KindSettings
from models.types import Floats

# What each predictor said at each origin; NaN if it sat out.
Trials = dict[tuple[pd.Period, str], Floats]

# The favourite starts with this share of the log odds that a combiner gives to weights it inherits.
HEAD_START = 0.5


@dataclass
class Outlook:
    """Tables are indexed by the periods ahead. `status` is ok, degraded or fallback.

    An outlook of peaks also has `paths`, [day, scenario] for every day of the months that it touches.
    """

    forecast: pd.Series
    quantiles: Floats
    predictions: pd.DataFrame
    posteriors: pd.DataFrame
    status: str
    notes: list[str]
    reports: dict[str, dict[str, float]]
    paths: pd.DataFrame | None = None


@dataclass
class Outlooker:
    """`trials` may come from earlier runs, and gains what this one has to compute."""

    past: Past
    settings: KindSettings
    trials: Trials = field(default_factory=dict)

    def issue(self, origin: pd.Period) -> Outlook:
        """The periods after `origin`, from the data up to and including it."""
        past, names = self.past.until(origin, self.settings.history_years), list(self.settings.roster)
        notes, found, ahead = [], {}, self._ahead(origin)
        for name, predictor in self.settings.roster.items():
            found[name], excuse = _attempt(predictor, past)
            self.trials[origin, name] = found[name].values
            notes += [f"{name} sat out: {excuse}"] if excuse else []
        if past.values.index[-1] < origin:
            notes.append(f"the load ends with {past.values.index[-1]}")
        end = origin.end_time.date()
        if recent := [day for day in past.set_aside if 0 <= (end - day).days < RECENT_DAYS]:
            notes.append(f"load that looks wrong was set aside on {', '.join(map(str, recent))}")
        combiner, misses, spreads = self._earn_posteriors(origin)
        table = np.column_stack([self.trials[origin, name] for name in names])
        heard = _best_informed(table, list(found.values()))
        forecast, status = combiner.combine(heard), "degraded" if notes else "ok"
        if np.isnan(forecast).any():
            forecast, status = _attempt(SeasonalNaive(), past)[0].values, "fallback"
        spread = disagreement(table, combiner.weights(table), forecast)
        width = expected_error(misses, spreads, forecast, spread, caution_after(self._independent(misses)))
        quantiles, paths = Bands(len(ahead)).quantiles(forecast, width), None
        if past.kind == "peaks":
            paths, seasonal = peak_paths(past, pd.Series(forecast, ahead), width)
            quantiles = np.quantile(paths.loc[ahead], LEVELS, axis=1).T if seasonal else quantiles
        return Outlook(
            pd.Series(forecast, ahead),
            quantiles,
            pd.DataFrame(table, ahead, names),
            pd.DataFrame(combiner.posteriors(heard), ahead, names),
            status,
            notes,
            {name: each.report for name, each in found.items() if each.report},
            paths,
        )

    def earlier_origins(self, origin: pd.Period) -> list[pd.Period]:
        """Oldest first. They are fixed ends of months, so that later outlooks can use the same trials."""
        step, month = self.settings.months_between_origins, origin.asfreq("M") - 1
        month -= month.month % step
        months = [month - step * back for back in reversed(range(self.settings.earlier_origins))]
        return [each.asfreq(origin.freq, "end") for each in months]

    def _earn_posteriors(self, origin: pd.Period) -> tuple[Combiner, Floats, Floats]:
        """The combiner, then its absolute errors and the predictors' disagreement as [origin, lead]."""
        origins, tables = self.earlier_origins(origin), dict[pd.Period, Floats]()
        misses, spreads = np.full((2, len(origins), HORIZONS[self.past.kind]), np.nan)
        for row, earlier in enumerate(origins):
            table = self._trial(earlier, with_slow=len(origins) - row <= self.settings.slow_earlier_origins)
            # Outlooks overlap, so each is judged with a combiner that knows only what was known then.
            combiner = self._taught(tables, earlier, table)
            forecast, tables[earlier] = combiner.combine(table), table
            misses[row] = np.abs(forecast - self._actual(earlier, origin))
            spreads[row] = disagreement(table, combiner.weights(table), forecast)
        return self._taught(tables, origin, self._trial(origin, True)), misses, spreads

    def _taught(self, tables: dict[pd.Period, Floats], until: pd.Period, asked: Floats) -> Combiner:
        """A combiner for the predictions `asked`, that has learnt from the actuals up to `until`."""
        names, leads, settings = list(self.settings.roster), len(asked), self.settings.combiner
        state = Combiner(names, leads, settings).state()
        if (favoured := (np.array(names) == self.settings.favourite) & np.isfinite(asked)).any():
            prior = RULES["blends"](settings, len(names)).start(leads, 1.0 * favoured)
            state["memory"]["blends"] = HEAD_START * prior
        combiner = Combiner(names, leads, settings, state)
        for earlier, table in tables.items():
            actual = self._actual(earlier, until)
            combiner.update(table, actual, _pooled_errors(table, actual))
        return combiner

    def _actual(self, origin: pd.Period, until: pd.Period) -> Floats:
        ahead = self._ahead(origin)
        return np.where(ahead <= until, self.past.values.reindex(ahead).to_numpy(float), np.nan)

    def _independent(self, misses: Floats) -> float:
        """How many outlooks without overlap the errors amount to."""
        months = 1 if self.past.kind == "peaks" else HORIZONS["monthly"]
        return np.isfinite(misses).mean(axis=1).sum() * self.settings.months_between_origins / months

    def _trial(self, origin: pd.Period, with_slow: bool) -> Floats:
        table = np.full((HORIZONS[self.past.kind], len(self.settings.roster)), np.nan)
        try:
            past = self.past.until(origin, self.settings.history_years)
        except TooLittleHistory:
            return table
        for column, (name, predictor) in enumerate(self.settings.roster.items()):
            if with_slow or not predictor.slow:
                if (origin, name) not in self.trials:
                    self.trials[origin, name] = _attempt(predictor, past)[0].values
                table[:, column] = self.trials[origin, name]
        return table

    def _ahead(self, origin: pd.Period) -> pd.PeriodIndex:
        return pd.period_range(origin + 1, periods=HORIZONS[self.past.kind])


def _attempt(predictor: Predictor, past: Past) -> tuple[Prediction, str]:
    """The prediction for the periods after the origin, and the reason if it has no values."""
    leads = HORIZONS[past.kind]
    try:
        found = predictor.predict(past)
        values, top = found.values[-leads:], np.abs(past.filled).max()
        if not (np.abs(values) <= 10 * top).all():
            raise SitsOut("its forecast ran away")
    except SitsOut as reason:
        return Prediction(np.full(leads, np.nan)), str(reason)
    except (ValueError, ArithmeticError) as error:
        return Prediction(np.full(leads, np.nan)), f"its fit failed ({error})"
    return Prediction(values, found.report, None if found.informed is None else found.informed[-leads:]), ""


def _best_informed(table: Floats, found: list[Prediction]) -> Floats:
    """`table` without the other predictors wherever some are informed."""
    informed = np.column_stack(
        [np.zeros(len(table), bool) if each.informed is None else each.informed for each in found]
    )
    return np.where(informed | ~informed.any(axis=1, keepdims=True), table, np.nan)


def _pooled_errors(table: Floats, actual: Floats) -> Floats:
    """Each predictor's root mean square error over all leads: one lead alone has too few to give a scale."""
    squared = pd.DataFrame((table - actual[:, None]) ** 2).mean().to_numpy()
    return np.broadcast_to(np.sqrt(squared), table.shape)
