"""What nights carry over saves work and changes nothing, over years and after any correction."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.carry import Carry
from models.checks import judge
from models.dayahead.forecaster import Carried, Forecaster
from models.dayahead.inputs import correction
from models.dayahead.inputs.cut import cut_weather
from models.simulation.faults import DAMAGES, spoiled
from models.simulation.vendor import simulate_vendor
from tasks.store import plain_data
from tests.support import DAY, island, readings, series_data, settings

BEGIN, DAYS = date(2021, 1, 1), 760
LANES = [{}, {"issue_time": "09:00", "delay_minutes": 120, "step_minutes": 30}, {"horizon_days": 4}]


def stored(state):
    return plain_data.decode(plain_data.encode(state))


class World:
    """Load, two variables and their forecasts, each with many faults."""

    def __init__(self, seed, vendors=1):
        self.random = random = np.random.default_rng(seed)
        frame = island(BEGIN, DAYS)
        wind = 3 + np.abs(np.convolve(random.normal(size=len(frame)), np.ones(9) / 3, "same"))
        self.tables = {"load": frame["load"], "temperature": frame["temperature"]}
        self.tables["wind"] = pd.Series(wind, frame.index, name="wind")
        self.issued = {}
        for vendor in "ab"[:vendors]:
            for name in ("temperature", "wind"):
                table = simulate_vendor(self.tables[name], 0.5, int(random.integers(99)))
                self.tables[vendor, name] = table[name]
                self.issued[vendor, name] = pd.DatetimeIndex(table["issued_at"]) - 4 * DAY
        for _ in range(12 * len(self.tables)):
            self.spoil(DAYS)

    def spoil(self, before_day, within=DAYS - 20):
        key = list(self.tables)[self.random.integers(len(self.tables))]
        first = self.tables[key].index[
            24 * before_day - self.random.integers(24, 24 * min(within, before_day - 9))
        ]
        kind, days = self.random.choice(list(DAMAGES)), self.random.choice([1, 1, 2, 5, 12])
        self.tables[key] = spoiled(self.tables[key], kind, first, int(days), self.random)

    def known(self, day):
        frame = pd.DataFrame({key: self.tables[key] for key in ("load", "temperature", "wind")})[
            : str(day - DAY)
        ]
        sources = {}
        for (vendor, name), issued in self.issued.items():
            sources.setdefault(vendor, {})[name, ""] = readings(self.tables[vendor, name], issued_at=issued)
        weather = {(name, ""): readings(frame[name]) for name in ("temperature", "wind")}
        return replace(series_data(frame), weather=weather, weather_sources=sources)


def night(chosen, data, day, state, left=None):
    """Returns what was issued, the state, and what it carries on from what an earlier night `left`."""
    cut_weather.cache_clear()
    carried = None if left is None else Carried(left[0], lambda: left[1])
    forecaster = Forecaster(chosen, chosen.lanes[-1], data, day, day, state, carried=carried)
    issued = forecaster.advance(day)
    return (
        issued,
        stored(forecaster.state()),
        [stored(forecaster.carried_on()), stored(forecaster.weather_carried_on())],
    )


@pytest.mark.parametrize("seed", range(3))
def test_nights_that_carry_their_work_equal_fresh_ones(seed):
    world, state, left, row = World(seed, vendors=1 + seed % 2), None, [{}, {}], 30
    chosen = settings(
        predictors=["additive"], predictor={"additive": {"trees": 0}}, warmup_days=0, **LANES[seed % 3]
    )
    while row < DAYS - 5:
        day = BEGIN + row * DAY
        if world.random.random() < 0.25:
            world.spoil(row, within=world.random.choice([5, 14, 400]))
        data = world.known(day)
        fresh = night(chosen, data, day, state)[0]
        issued, state, left = night(chosen, data, day, state, left)
        for table in ("issues", "predictions", "weather"):
            pd.testing.assert_frame_equal(getattr(issued, table), getattr(fresh, table), rtol=1e-7)
        assert issued.findings == fresh.findings
        row += int(world.random.choice([1, 1, 2, 40, 220]))


def test_a_night_judges_and_corrects_only_its_last_days_until_an_old_one_changes(monkeypatch):
    world, chosen, day = World(0), settings(predictors=["additive"], warmup_days=0), BEGIN + 700 * DAY
    _, state, left = night(chosen, world.known(day), day, None, [{}, {}])
    judged, solved, record, slopes = [], [], judge.Gauge.record, correction._slopes
    monkeypatch.setattr(judge.Gauge, "record", lambda *given: judged.append(given[1].start) or record(*given))
    monkeypatch.setattr(correction, "_slopes", lambda *given: solved.append(len(given[0])) or slopes(*given))
    night(chosen, world.known(day + DAY), day + DAY, state, left)
    assert min(judged) > 685 and max(solved) < 14
    world.tables["temperature"].iloc[24 * 300] += 0.01
    night(chosen, world.known(day + DAY), day + DAY, state, left)
    assert min(judged) < 5 and max(solved) > 100


def test_a_carry_is_dropped_for_other_days_or_circumstances():
    table = np.arange(80.0).reshape(40, 2)
    first = Carry.over([table[:30]], "here", 30, {})
    first.part("sums").left["total"] = 7
    assert Carry.over([table], "here", 40, first.left).part("sums").kept == {"total": 7}
    assert Carry.over([np.where(table == 47, 0, table)], "here", 40, first.left).since == first.until == 21
    for days, about, complete in (
        (np.where(table == 45, 0, table), "here", 40),
        (table, "there", 40),
        (table, "here", 29),
    ):
        assert not Carry.over([days], about, complete, first.left).part("sums").kept
