"""Gaussian processes with one row a day, which learn from each day between fits of their scales."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import ClassVar, Literal, NotRequired, TypedDict

import numpy as np
from pydantic import Field, PositiveInt

from models.arrays import quantised
from models.calendar import DAYS_PER_YEAR
from models.dayahead.features import features_of
from models.dayahead.features.columns import (
    HOURS,
    Columns,
    Scaler,
    by_day,
    fit_scaler,
    standardised,
)
from models.dayahead.features.names import Group, Input
from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor, require_days
from models.dayahead.predictors.solutions import Solvable, solutions
from models.kernel_regression import Days, KernelSolution, fit_scales, predict_after, solve
from models.types import Floats, Ints

MAIN_INPUTS = (
    Group.TODAY("t"),
    Group.THEN("t"),
    Group.YESTERDAY("1"),
    Group.USUAL("like"),
    Group.USUAL("step"),
    Group.OLDER("mean"),
)

# So many inputs of all days stay in the processor's cache.
INPUTS_AT_ONCE = 48
TREND = Group.TREND("years")
# What the noise of a day depends on.
TRAITS = (*map(Group.HOLIDAY, ("idle", "idle_before")), *map(Group.SEASON, ("cos1", "sin1", "cos2")))


class Scaling(TypedDict):
    """How a block's inputs and targets are centred and scaled."""

    names: list[str]
    scaler: Scaler
    mean: Floats
    spread: float


class Block(Scaling):
    logs: Floats  # the kernel's scales


class ProcessFit(Solvable):
    blocks: list[Block]
    robust: NotRequired[bool]  # fits of the first release go on as they were


class Process(Predictor[ProcessFit]):
    """One process for each block of hours, whose slots are its outputs."""

    looks_at_coming_weather: ClassVar[bool] = True
    suits_any_delay: ClassVar[bool] = True
    is_thread_safe: ClassVar[bool] = True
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

    def fit(self, history: History, row: int, previous: ProcessFit | None) -> ProcessFit:
        features, today = features_of(history), int(history.calendar.ordinal[row])
        rows = history.training_rows(row, since=today - self.training_days)
        require_days(rows)
        state = ProcessFit(since=today - self.training_days, blocks=[], robust=True)
        recent = slice(-self.evidence_days, None)
        for index, (slots, columns) in enumerate(self._by_block(history, self._inputs(history, rows, False))):
            names = features.chosen(columns, rows)
            targets = features.targets[rows, slots]
            scaling = Scaling(
                names=names,
                scaler=fit_scaler(by_day(columns, names, len(rows)), names),
                mean=targets.mean(axis=0),
                spread=max(float(targets.std(axis=0).mean()), 1e-6),
            )
            start = _carried_over(previous["blocks"][index], names) if previous else None
            groups = np.unique([Input(name).group for name in names], return_inverse=True)[1]
            days, standard = _days(history, rows, [columns], scaling), _standardised(targets, scaling)
            days = replace(days, inputs=quantised(days.inputs))
            evaluations = self.evaluations if start is None else self.evaluations // 3
            logs = fit_scales(days.take(recent), standard[recent], groups, evaluations, start)
            state["blocks"].append(Block(**scaling, logs=logs))
        return state

    def predict(self, history: History, rows: Ints, state: ProcessFit) -> Floats:
        return self.predict_each([history], rows, state)[0]

    def predict_each(self, scenarios: Sequence[History], rows: Ints, state: ProcessFit) -> Floats:
        history = scenarios[0]
        features = features_of(history)
        known = history.training_rows(rows[-1], since=state["since"])
        coming, every = history.in_turn(scenarios[1:], rows)
        usable = np.searchsorted(known, every - history.load.lag, side="right")
        ordinary = features.ordinary_days[known] if state.get("robust") else None
        parts = self._inputs(history, known, False), self._inputs(coming, every, True)
        blocks = [
            (
                slots,
                block,
                _days(history, np.append(known, every), [before, asked], block),
                _standardised(features.targets[known, slots], block),
            )
            for block, (slots, before), (_, asked) in zip(
                state["blocks"], *(self._by_block(history, each) for each in parts), strict=True
            )
        ]

        def solved(counts: Ints) -> list[list[KernelSolution]]:
            each = [
                solve(block["logs"], days, targets, counts, ordinary) for _, block, days, targets in blocks
            ]
            return [list(own) for own in zip(*each, strict=True)]

        result = np.full((len(every), history.slots), np.nan)
        for sharing, _, found in solutions(history, rows, known, state, solved):
            at = np.flatnonzero(np.tile(sharing, len(scenarios)))
            which = slice(None) if sharing.all() else np.r_[: usable[at[-1]], len(known) + at]
            for (slots, block, days, targets), solution in zip(blocks, found, strict=True):
                standard = predict_after(
                    block["logs"], solution, days.take(which), targets, usable[at], ordinary
                )
                result[at, slots] = block["mean"] + block["spread"] * standard
        return features.as_load(rows, result.reshape(len(scenarios), len(rows), -1))

    def _inputs(self, history: History, rows: Ints, as_issued: bool) -> Columns:
        trend = {TREND: history.calendar.ordinal[rows] / DAYS_PER_YEAR}
        return self.columns(history, rows, as_issued) | trend

    def _by_block(self, history: History, columns: Columns) -> Iterator[tuple[slice, Columns]]:
        per_hour, blocks = history.slots // HOURS, self.blocks()
        for hours, own in zip(blocks, _over_blocks(columns, blocks), strict=True):
            slots = slice(hours.start * per_hour, hours.stop * per_hour)
            if slots.start < history.wanted.stop and history.wanted.start < slots.stop:
                yield slots, own


def _carried_over(before: Block, names: list[str]) -> Floats | None:
    """Last time's scales, unless a whole group of inputs is new. A new holiday gets its group's mean."""
    count, groups = len(before["names"]), np.array([Input(name).group for name in before["names"]])
    if not {Input(name).group for name in names} <= set(groups):
        return None
    old = before["logs"][: 2 * count].reshape(2, count)
    known = dict(zip(before["names"], old.T, strict=True))
    new = [
        known[name] if name in known else old[:, groups == Input(name).group].mean(axis=1) for name in names
    ]
    return np.append(np.transpose(new), before["logs"][2 * count :])


def _over_blocks(columns: Columns, blocks: list[slice]) -> list[Columns]:
    """Each hourly input's mean over each block, and for the main ones also how they move within it."""
    summaries = [Columns() for _ in blocks]
    shares = [np.full(hours.stop - hours.start, 1 / (hours.stop - hours.start)) for hours in blocks]
    for name, values in columns.items():
        if values.ndim == 1:
            for summary in summaries:
                summary[name] = values
            continue
        moves = np.diff(values.T.copy(), axis=0) if name in MAIN_INPUTS else None
        for summary, hours, share in zip(summaries, blocks, shares, strict=True):
            summary[name] = values[:, hours] @ share
            if moves is not None:
                within = moves[hours.start : hours.stop - 1]
                summary.update(zip(_names_of_moves(name, len(within)), within, strict=True))
    return summaries


@cache
def _names_of_moves(name: str, count: int) -> list[Input]:
    return [Input.of(f"{Input(name).group}_moves", name).part(index) for index in range(count)]


def _days(history: History, rows: Ints, parts: list[Columns], block: Scaling) -> Days:
    """`parts` hold the rows in turn. A column that is gone, such as a closed station's, is NaN."""
    gone = [np.full(len(part[TREND]), np.nan) for part in parts]

    def table(names: Sequence[str], out: Floats) -> Floats:
        pieces = [part.get(name, absent) for name in names for part, absent in zip(parts, gone, strict=True)]
        np.concatenate(pieces, out=out.reshape(-1))
        return out.T

    names, scaler = block["names"], block["scaler"]
    inputs, traits = np.empty((len(names), len(rows))), np.ones((1 + len(TRAITS), len(rows)))
    table(TRAITS, traits[1:])
    for first in range(0, len(names), INPUTS_AT_ONCE):
        some = slice(first, first + INPUTS_AT_ONCE)
        own = table(names[some], inputs[some])
        standardised(own, Scaler(centre=scaler["centre"][:, some], spread=scaler["spread"][:, some]), out=own)
    return Days(inputs.T, history.calendar.ordinal[rows], traits.T)


def _standardised(targets: Floats, block: Scaling) -> Floats:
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
