"""Combines each day's predictions, and learns from each actual once, whenever it arrives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from models.arrays import or_zero
from models.checks.segments import HOURS
from models.combiner import RULES, Bands, Combiner, CombinerSettings
from models.combiner.bands import disagreement
from models.combiner.combiner import realigned
from models.combiner.envelope import ENVELOPE_DAYS, Edges, Envelope
from models.combiner.error_shape import FIRST_SHAPE, MEDIAN, ErrorShape, correlations
from models.dayahead.inputs.history import TRAINING_DAYS, History
from models.dayahead.learning.special_days import Widening
from models.dayahead.predictors.pooled import POOLED, SIGMA_PER_MISS
from models.deprecated.members import ReleasedCombinationMembers
from models.types import Floats, State

# How much the load's response to a usual weather error counts as disagreement, which widens the band.
WEATHER_DOUBT = 1.0
# When the last hours of load are missing, the error grows by this share of the logarithm of their number.
DELAY_COST = 0.1
# So much of a miss's variance is taken to be its own, whatever has been learned of how misses last.
NOISE = 0.01


@dataclass(frozen=True)
class Combination(ReleasedCombinationMembers):
    """One day, with slots along the first axis."""

    forecast: Floats
    quantiles: Floats
    posteriors: Floats
    by_rule: Floats
    # By weather variable, as in `Predictions`.
    responses: Mapping[str, Floats] = field(default_factory=dict)
    error_shape: Floats = field(default_factory=FIRST_SHAPE.copy)
    # [slot, side]: how much of the `error_shape`'s lower and upper tail each slot has.
    tail_shares: Floats | None = None


class Learner:
    def __init__(
        self, names: Sequence[str], history: History, settings: CombinerSettings, state: State | None
    ) -> None:
        self._history, self._wanted = history, np.arange(history.slots)[history.wanted]
        self._actuals = history.targets.reshape(-1)
        self._first_cell = int(history.calendar.ordinal[0]) * history.slots
        self._combiner = Combiner(names, len(self._wanted), settings, state["combiner"] if state else None)
        self._bands = Bands(len(self._wanted), state["bands"] if state else None)
        self._shape = ErrorShape(len(self._wanted), history.grid.step_minutes, (state or {}).get("shape"))
        self._envelope = Envelope(len(self._wanted), history.grid.step_minutes, (state or {}).get("envelope"))
        self._pooled = list(names).index(POOLED) if POOLED in names and history.pooled else None
        self._widening = Widening(history, (state or {}).get("widening"))
        # What was issued for each cell that still waits for its actual. Cells count from the year 1.
        # It is kept on the level of its issue, since corrected readings may take a change of level back.
        self._waiting: dict[str, np.ndarray] = {
            "cell": np.empty(0, dtype=np.int64),
            "predictions": np.empty((0, len(names))),
            "sigma": np.empty((0, len(names))),
            "band": np.empty((0, 4)),
            "edges": np.empty((0, 3, 2)),
        }
        if state:
            self._waiting = {"edges": np.full((len(state["waiting"]["cell"]), 3, 2), np.nan)} | state[
                "waiting"
            ]
            for key in ("predictions", "sigma"):
                self._waiting[key] = realigned(self._waiting[key], state["combiner"]["names"], names)

    def state(self) -> State:
        learned = {
            "combiner": self._combiner.state(),
            "bands": self._bands.state(),
            "shape": self._shape.state(),
            "widening": self._widening.sums,
        }
        return learned | {"envelope": self._envelope.state(), "waiting": self._waiting}

    def step(
        self,
        row: int,
        predictions: Floats,
        sigma: Floats,
        fallback: Floats,
        responses: Mapping[str, Floats] | None = None,
    ) -> Combination:
        """Learn what is known by the issue for `row`, then combine its predictions [slot, predictor]."""
        self._learn(row)
        by_rule = np.column_stack([self._combiner.combine(predictions, rule) for rule in RULES])
        by_rule = np.where(np.isnan(by_rule), fallback[:, None], by_rule)
        forecast = by_rule[:, list(RULES).index(self._combiner.settings.rule)]
        posteriors = self._combiner.posteriors(predictions)
        combined = {name: (posteriors * each).sum(axis=1) for name, each in (responses or {}).items()}
        from_weather = np.sqrt(sum(each**2 for each in combined.values()))
        spread = disagreement(predictions, posteriors, forecast) + WEATHER_DOUBT * from_weather
        foreseen = None if self._pooled is None else sigma[:, self._pooled] / SIGMA_PER_MISS
        width = self._bands.width(forecast, spread, foreseen)
        # What widens this day alone is kept apart, so that its misses widen no other.
        widening = np.full(len(width), self._lateness(row) * self._widening.of(row))

        quantiles = self._shape.with_tails(self._bands.quantiles(forecast, widening * width))
        edges = self._envelope.edges(self._recent_load(row), quantiles[:, MEDIAN + 1])

        cells = row * self._history.slots + self._wanted
        level = self._history.past.factor_at_issue[row, 0]
        issued = {
            "cell": self._first_cell + cells,
            "predictions": level * predictions,
            "sigma": abs(level) * sigma,
            "band": np.column_stack([level * forecast, abs(level) * spread, abs(level) * width, widening]),
            "edges": np.stack(
                [level * edges.loads, edges.kept, abs(level) * edges.foreseen(quantiles)], axis=1
            ),
        }
        real = self._history.grid.exists[cells]
        self._waiting = {key: np.concatenate([self._waiting[key], issued[key][real]]) for key in issued}
        quantiles = edges.drawn_in(quantiles)
        shape = self._shape.numbers(), self._shape.tail_shares(quantiles)
        return Combination(forecast, quantiles[:, 1:-1], posteriors, by_rule, combined, *shape)

    def last_hours(self, row: int) -> Floats | None:
        """The load that the issue for `row` lacks, if earlier issues have forecast all of it.

        Their forecasts are moved by what they missed in the hours before, as far as such misses last.
        """
        history, waiting, slots = self._history, self._waiting, self._history.slots
        end = row * slots - history.load.gap
        begin, cells = end - int(history.past.delay[row]), waiting["cell"] - self._first_cell
        own = np.flatnonzero((cells >= max(begin - slots, 0)) & (cells < end))
        cells, level = cells[own], history.past.factor_at_issue[cells[own] // slots, 0]
        forecast, width = waiting["band"][own, 0] / level, waiting["band"][own, 2] / np.abs(level)
        lacking, misses = cells >= begin, self._actuals[cells] - forecast
        if lacking.sum() < history.grid.exists[begin:end].sum() or not np.isfinite(forecast[lacking]).all():
            return None
        if (seen := ~lacking & np.isfinite(misses) & (width > 0)).any():
            parts = correlations((cells[:, None] - cells[seen]) * HOURS / slots)
            together = np.tensordot(self._shape.numbers()[2:], parts, 1)
            lasting = np.linalg.solve(together[seen] + NOISE * np.eye(seen.sum()), misses[seen] / width[seen])
            forecast += or_zero(width) * (together @ lasting)
        return np.interp(np.arange(begin, end), cells, forecast)

    def _lateness(self, row: int) -> float:
        return float(1 + DELAY_COST * np.log1p(self._history.past.delay[row] * 24 / self._history.slots))

    def _recent_load(self, row: int) -> Floats:
        """[day, wanted slot]"""
        load = self._history.load
        days = load.latest(np.array([row]), ENVELOPE_DAYS * load.slots).reshape(ENVELOPE_DAYS, -1)
        return days[:, (self._wanted + load.gap) % load.slots]

    def _learn(self, row: int) -> None:
        slots = self._history.slots
        cells = self._waiting["cell"] - self._first_cell
        in_reach = cells >= max(row - TRAINING_DAYS, 0) * slots
        actual = self._actuals[np.where(in_reach, cells, 0)]
        arrived = in_reach & (cells < row * slots - self._history.load.gap) & np.isfinite(actual)
        for day in np.unique(cells[arrived] // slots):
            chosen = arrived & (cells // slots == day)
            position = cells[chosen] % slots - self._wanted[0]
            whole = {}
            for key, values in (self._waiting | {"actual": actual}).items():
                whole[key] = np.full((len(self._wanted), *values.shape[1:]), np.nan)
                whole[key][position] = values[chosen]
            level = self._history.past.factor_at_issue[day, 0]
            self._combiner.update(whole["predictions"] / level, whole["actual"], whole["sigma"] / abs(level))
            forecast, spread, width, widening = (whole["band"] / [level, abs(level), abs(level), 1]).T
            loads, kept, foreseen = whole["edges"].swapaxes(0, 1)
            edges = Edges(loads / level, kept)
            self._envelope.update(edges, foreseen / abs(level), whole["actual"], widening * width)
            miss, rank = (
                (each - forecast) / widening for each in (whole["actual"], edges.stretched(whole["actual"]))
            )
            self._widening.learn(day, whole["actual"] - forecast, self._lateness(day) * width)
            self._shape.update(rank / np.where(width > 0, width, np.nan), self._bands.offsets)
            self._bands.update(forecast, spread, width, forecast + miss, forecast + rank)
        self._waiting = {key: values[in_reach & ~arrived] for key, values in self._waiting.items()}
