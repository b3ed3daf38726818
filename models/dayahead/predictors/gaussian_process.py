"""Gaussian processes with one row a day, refitted exactly every day between fits of their scales."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveInt

from models.arrays import quantised
from models.calendar import DAYS_PER_YEAR
from models.dayahead.features import features_of
from models.dayahead.features.columns import HOURS, Columns, by_day, fit_scaler, informative, scaled
from models.dayahead.history import History
from models.dayahead.predictors.base import Predictor, require_days
from models.kernel_regression import Days, fit_scales, predict_in_sequence
from models.types import Floats, Ints, State


class Process(Predictor):
    """One process for each block of hours, whose slots are its outputs."""

    looks_at_coming_weather: ClassVar[bool] = True
    refit_days: int = Field(182, ge=1, le=364)
    training_days: int = Field(1100, ge=28, le=1130)
    evidence_days: int = Field(500, ge=28)
    evaluations: PositiveInt = 20

    @abstractmethod
    def blocks(self) -> list[slice]:
        """The hours of each process."""

    @abstractmethod
    def columns(self, history: History, rows: Ints, as_issued: bool) -> Columns:
        """Inputs. Those that differ by hour are summed up over each block."""

    def fit(self, history: History, row: int, previous: State | None) -> State:
        features, today = features_of(history), int(history.calendar.ordinal[row])
        rows = features.training_rows(row, today - self.training_days)
        require_days(rows)
        state: State = {"since": today - self.training_days, "blocks": []}
        recent = slice(-self.evidence_days, None)
        for index, (slots, columns) in enumerate(self._by_block(history, rows, as_issued=False)):
            names = informative(columns)
            targets = features.targets[rows, slots]
            block: State = {"names": names, "scaler": fit_scaler(by_day(columns, names, len(rows)), names)}
            block |= {"mean": targets.mean(axis=0), "spread": max(float(targets.std(axis=0).mean()), 1e-6)}
            before = previous["blocks"][index] if previous else None
            start = before["logs"] if before and before["names"] == names else None
            groups = np.unique([name.partition(":")[0] for name in names], return_inverse=True)[1]
            days, standard = _days(history, rows, columns, block), _standardised(targets, block)
            evaluations = self.evaluations if start is None else self.evaluations // 3
            block["logs"] = fit_scales(days.take(recent), standard[recent], groups, evaluations, start)
            state["blocks"].append(block)
        return state

    def predict(self, history: History, rows: Ints, state: State) -> Floats:
        features = features_of(history)
        known = features.training_rows(rows[-1], state["since"])
        usable = np.searchsorted(known, rows - history.load.lag, side="right")
        result = np.full((len(rows), history.slots), np.nan)
        tables = (
            self._by_block(history, known, as_issued=False),
            self._by_block(history, rows, as_issued=True),
        )
        for block, (slots, past), (_, coming) in zip(state["blocks"], *tables, strict=True):
            targets = _standardised(features.targets[known, slots], block)
            days, asked = _days(history, known, past, block), _days(history, rows, coming, block)
            standard = predict_in_sequence(block["logs"], days, targets, asked, usable)
            result[:, slots] = block["mean"] + block["spread"] * standard
        return features.as_load(rows, result)

    def _by_block(self, history: History, rows: Ints, as_issued: bool) -> Iterator[tuple[slice, Columns]]:
        columns = self.columns(history, rows, as_issued)
        columns["trend:years"] = history.calendar.ordinal[rows] / DAYS_PER_YEAR
        per_hour = history.slots // HOURS
        for hours in self.blocks():
            slots = slice(hours.start * per_hour, hours.stop * per_hour)
            if slots.start < history.wanted.stop and history.wanted.start < slots.stop:
                yield slots, _over_block(columns, hours)


def _over_block(columns: Columns, hours: slice) -> Columns:
    """Each hourly input's mean over the block, and for the main ones also how they move within it."""
    summary: Columns = {}
    for name, values in columns.items():
        if values.ndim == 1:
            summary[name] = values
            continue
        within = values[:, hours]
        summary[name] = within.mean(axis=1)
        if name in ("today:t", "then:t", "yesterday:1", "usual:like", "usual:step", "older:mean"):
            moves = np.diff(within, axis=1).T
            summary |= {f"{name.partition(':')[0]}_moves:{name}{i}": move for i, move in enumerate(moves)}
    return summary


def _days(history: History, rows: Ints, columns: Columns, block: State) -> Days:
    inputs = scaled(by_day(columns, block["names"], len(rows)), block["scaler"])
    special = ("holiday:today", "holiday:regional", "special:bridge", "special:between_years")
    traits = [np.ones(len(rows)), sum(columns[name] for name in special), columns["holiday:before"]]
    traits += [columns[f"season:{wave}"] for wave in ("cos1", "sin1", "cos2")]
    return Days(inputs, history.calendar.ordinal[rows], np.column_stack(traits))


def _standardised(targets: Floats, block: State) -> Floats:
    return quantised((targets - block["mean"]) / block["spread"])


class DayProcess(Process):
    """The whole day at once, from the profiles of recent days and of the day's weather."""

    def blocks(self) -> list[slice]:
        return [slice(0, HOURS)]

    def columns(self, history: History, rows: Ints, as_issued: bool) -> Columns:
        return features_of(history).of_days(rows, as_issued) | features_of(history).named_holidays(rows)


class HourlyProcess(Process):
    """A few hours at a time, each block with its own scales, from the inputs of those hours."""

    block_hours: Literal[1, 2, 3, 4, 6, 8, 12] = 8

    def blocks(self) -> list[slice]:
        return [slice(hour, hour + self.block_hours) for hour in range(0, HOURS, self.block_hours)]

    def columns(self, history: History, rows: Ints, as_issued: bool) -> Columns:
        return features_of(history).of_hours(rows, as_issued) | features_of(history).named_holidays(rows)
