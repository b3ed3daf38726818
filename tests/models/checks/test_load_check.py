"""The one check on a load, by itself."""

from datetime import date

import numpy as np
import pytest

from models.calendar import Week, shared_calendar
from models.checks.load import Circumstances, check_load
from models.checks.segments import Segments
from models.clock import DayGrid
from models.simulation.island import simulate_island

FIRST, DAYS, DAY = date(2023, 4, 3), 150, 100
GRID = DayGrid("UTC", FIRST, DAYS, 60)
CALENDAR = shared_calendar(Week(), frozenset(), FIRST, GRID.day(DAYS - 1))
HOUR, IS_WORKED = np.arange(24), (np.arange(DAYS) % 7 < 5)[:, None]


def town(seed=0):
    noon = np.where(IS_WORKED, 30, 8) * np.exp(-(((HOUR - 12) / 4.5) ** 2))
    evening = 18 * np.exp(-(((HOUR - 19) / 2) ** 2))
    return (80 + noon + evening) * np.random.default_rng(seed).normal(1, 0.01, (DAYS, 24))


def judged(load, gap=0, **around):
    return check_load(load, Segments(24, gap), GRID, CALENDAR, Circumstances(**around))


def set_aside(verdicts):
    return np.flatnonzero(verdicts.distrusted.any(axis=1)).tolist()


@pytest.mark.parametrize("scale", [1e-3, 1e6])
@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("level", lambda load: 2 * load[DAY]),
        ("level", lambda load: 0.8 * load[DAY]),
        ("level", lambda load: -load[DAY]),
        ("timing", lambda load: np.roll(load[DAY], 5)),
        ("stuck", lambda load: 95.0),
        ("copy", lambda load: load[DAY - 1]),
        ("copy", lambda load: load[DAY - 91]),
    ],
)
def test_a_wrong_day_is_set_aside_alone_and_named_in_any_unit(kind, spoil, scale):
    load = town()
    load[DAY] = spoil(load)
    verdicts = judged(scale * load)
    assert {row: each.kind for row, each in verdicts.faults.items()} == {DAY: kind}
    assert verdicts.distrusted[DAY, 1:].all() and set_aside(verdicts) == [DAY]


def test_the_size_of_a_surprise_is_in_the_loads_own_usual_ones():
    load = town()
    load[DAY] += 30
    fault = judged(load).faults[DAY]
    # Noise of 1% on about 93, in the day and in what it is held against, misses by about 1.1 an hour.
    assert fault.excess == pytest.approx(30, abs=0.5) and fault.times == pytest.approx(30 / 1.1, rel=0.25)


@pytest.mark.parametrize(
    ("where", "value"),
    [(slice(8, 16), 3.0), (slice(8, 16), 900.0), (slice(5, 6), 0.0), (slice(20, 24), 50.0)],
)
def test_a_stretch_is_found_to_the_hour(where, value):
    load, wanted = town(), np.zeros((DAYS + 1, 24), bool)
    load[DAY, where], wanted[DAY, where] = value + HOUR[where] / 9, True
    assert (judged(load).distrusted == wanted).all()


@pytest.mark.parametrize("seed", range(4))
def test_solar_nights_closed_weekends_and_odd_days_off_are_no_faults(seed):
    random = np.random.default_rng(seed)
    solar = np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0).round(9) * random.uniform(0.2, 1, (DAYS, 1))
    is_open = IS_WORKED & (random.random((DAYS, 1)) < 0.9) & (HOUR >= 8) & (HOUR < 18)
    plant = np.where(is_open, 100, 5) + random.normal(0, 1, (DAYS, 24))
    closed = random.normal(100, 3, (DAYS, 24)) * IS_WORKED
    assert [sum(row > 28 for row in judged(each).faults) for each in (solar, plant, closed)] == [0, 0, 0]


def test_a_heat_wave_is_no_surprise_and_a_fault_within_it_is():
    frame = simulate_island(FIRST, DAYS)[: DAYS * 24]
    temperature = frame["temperature"].to_numpy().reshape(DAYS, 24).copy()
    temperature[DAY : DAY + 4] += np.minimum(np.arange(96) / 2, 9).reshape(4, 24)
    load = town() * (1 + 0.04 * np.maximum(temperature - 19, 0))
    assert not judged(load, temperature=temperature).faults and judged(load).faults
    load[DAY + 1] *= 1.3
    assert set_aside(judged(load, temperature=temperature)) == [DAY + 1]


def test_a_shift_that_a_driver_plans_is_no_surprise_even_the_first_time():
    plan = np.zeros((DAYS, 24))
    plan[[DAY, DAY + 9], 6:] = 1
    load = town() + 60 * plan
    assert not judged(load, others=[plan]).faults and set_aside(judged(load)) == [DAY, DAY + 9]


@pytest.mark.parametrize("factor", [0.6, 1.3, 2.5])
def test_a_new_level_is_followed_on_its_third_day_and_a_return_at_once(factor):
    load = town()
    load[DAY : DAY + 20] *= factor
    verdicts = judged(load)
    change = verdicts.changes[0]
    assert set_aside(verdicts) == [DAY, DAY + 1] and not change.is_unit
    assert (change.row, change.until, change.factor) == (DAY + 2, DAY + 20, pytest.approx(factor, rel=0.01))
    reported = [row - DAY for row in range(DAYS) if verdicts.reported(row)]
    assert reported == [*range(2, 9), *range(20, 27)]


@pytest.mark.parametrize("factor", [4, 0.25, 1000, 0.001, -1])
def test_a_units_jump_is_not_followed_unless_it_outlasts_the_days_before(factor):
    late, early = town(), town()
    late[DAY:] *= factor
    early[20:] *= factor
    verdicts = judged(late)
    (change,) = verdicts.changes
    assert change.is_unit and change.factor == pytest.approx(factor) and verdicts.followed_from(change) > DAYS
    verdicts = judged(early)
    assert verdicts.followed_from(verdicts.changes[0]) == 41 and not verdicts.reported(48)


@pytest.mark.parametrize("factor", [1000, 0.25, -1, 2, 0.6])
@pytest.mark.parametrize("days", [3, 5])
def test_a_return_or_a_relapse_does_not_pass_for_being_like_last_week(factor, days):
    load, relapse = town(), DAY + 9
    load[DAY : DAY + days] *= factor
    load[relapse] *= factor
    verdicts = judged(load)
    assert [each.until for each in verdicts.changes] == [DAY + days]
    assert set_aside(verdicts) == [DAY, DAY + 1, relapse]


def test_a_dead_meter_is_no_new_level_and_its_return_is_no_fault():
    load = town()
    load[DAY : DAY + 30] = np.random.default_rng(1).normal(0.1, 0.02, (30, 24))
    assert set_aside(judged(load)) == list(range(DAY, DAY + 30))


def test_a_stretch_that_comes_again_and_again_becomes_a_habit():
    load = town()
    load[DAY:, 3:6] += 70
    verdicts = judged(load)
    assert len(set_aside(verdicts)) <= 2 and verdicts.reported(DAY + 3) and not verdicts.reported(DAY + 12)


@pytest.mark.parametrize("seed", range(3))
def test_faults_that_passed_do_not_blind_the_check_to_later_ones_at_their_hour(seed):
    load, later = town(seed), list(range(69, DAYS, 9))
    load[np.arange(6, 69, 9), 20:] *= 1.15
    load[later, 20:] *= 0.7
    assert len(set(later) & set(set_aside(judged(load)))) > len(later) / 2


@pytest.mark.parametrize("seed", range(3))
def test_overtime_on_any_third_of_the_evenings_is_soon_believed(seed):
    load, has_overtime = town(seed), np.random.default_rng(seed).random(DAYS) < 1 / 3
    load[has_overtime, 18:] *= 1.25
    verdicts = judged(load)
    assert max(set_aside(verdicts), default=0) < 60 and len(verdicts.faults) < has_overtime.sum() / 5


@pytest.mark.parametrize("row", [0, 3])
def test_a_stray_value_in_the_first_days_spoils_no_later_one(row):
    load = town()
    load[row, 9], load[DAY] = 99999, 1.3 * load[DAY]
    assert set_aside(judged(load)) == [row, DAY]


@pytest.mark.parametrize("seed", range(8))
def test_no_verdict_hangs_on_a_later_day_and_none_outlasts_its_faults(seed):
    random, load = np.random.default_rng(seed), town(seed)
    for begin in range(40 * 24, 100 * 24, 17 * 24):
        hours = slice(begin + random.integers(24), begin + random.integers(30, 150))
        load.reshape(-1)[hours] *= random.choice([0.001, 0.5, 1.4, 4, 1000, -1])
    gap, last = int(random.choice([0, 15])), int(random.integers(45, 110))
    other = load.copy()
    other.reshape(-1)[last * 24 - gap :] *= 3
    whole, changed = judged(load, gap), judged(other, gap)
    assert (whole.distrusted[:last] == changed.distrusted[:last]).all()
    assert [each.row for each in whole.changes if each.row < last] == [
        each.row for each in changed.changes if each.row < last
    ]
    assert whole.faults and max(whole.faults) < 100
