import numpy as np
import pytest

from models.checks.findings import load_findings, temperature_findings
from models.clock import Readings

HOURS = np.arange(24 * 30)


def hourly(values):
    present = np.isfinite(values)
    return Readings(3600 * HOURS[: len(values)], np.full(len(values), 3600), values).take(present)


def found(values):
    return [(each.kind, each.since // 3600, each.readings) for each in load_findings(hourly(values))]


def town(seed=0):
    return 100 + 25 * np.sin(HOURS * np.pi / 12) + np.random.default_rng(seed).normal(0, 2, len(HOURS))


def solar_park(seed):
    clouds = np.repeat(np.random.default_rng(seed).uniform(0.15, 1.3, 30), 24)
    return np.clip(np.sin((HOURS - 6) * np.pi / 12) * clouds, 0, 0.8).round(4)


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_series_have_no_findings(seed):
    assert found(town(seed)) == found(town(seed) - 90) == found(solar_park(seed)) == []


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("where", "spoil", "expected"),
    [
        (slice(300, 305), lambda part: np.nan, ("gap", 300, 5)),
        (slice(300, 301), lambda part: 2 * part, ("spike", 300, 1)),
        (slice(300, 312), lambda part: part[0], ("stuck", 300, 12)),
        (slice(300, 400), lambda part: 0, ("dead", 300, 100)),
        (slice(300, 400), lambda part: np.random.default_rng(1).normal(0.1, 0.02, 100), ("dead", 300, 100)),
        (slice(700, None), lambda part: 0, ("closing_zeros", 700, 20)),
        (slice(300, None), lambda part: 1000 * part, ("unit", 300, 1)),
        (slice(300, None), lambda part: part / 1000, ("unit", 300, 1)),
        (slice(300, None), lambda part: part / 4, ("unit", 300, 1)),
    ],
)
def test_each_fault_is_found_alone_in_any_unit(where, spoil, expected, scale):
    load = town()
    load[where] = spoil(load[where])
    assert found(scale * load) == [expected]


def test_a_solar_park_that_stays_dark_by_day_is_dead():
    load = solar_park(0)
    load[240:288] = 0
    assert [kind for kind, *_ in found(load)] == ["dead"]


def test_implausible_temperatures():
    values = town() / 5
    values[[1, 400]] = -999, -15
    wrong, leap = temperature_findings(hourly(values))
    assert (wrong.since, wrong.readings, leap.since, leap.readings) == (3600, 1, 400 * 3600, 1)
