"""The fill: makes whole tables of what was known and trusted, for predictors to read."""

from zlib import crc32

import numpy as np

from models.checks.verdicts import Change, Verdicts
from models.dayahead.inputs.checked import Checked
from models.dayahead.inputs.cut import Known
from models.dayahead.inputs.drivers import CLEAR_SKY, Driver, clear_sky
from models.dayahead.inputs.filled_weather import fill_weather
from models.dayahead.inputs.history import History
from models.dayahead.inputs.past_load import PastLoad
from models.dayahead.inputs.timeline import Timeline
from models.types import Floats

# A multiple of the usual days between refits.
TURNS = 728
# A change of level is taken out of the load, which then drifts to it in so many days for each doubling.
FADING_DAYS = 120


def fill(known: Known, checked: Checked) -> History:
    grid, calendar = known.grid, known.calendar
    past = fill_load(known, checked.load)
    drivers = {name: checked.drivers[name].trusted(each.given) for name, each in known.drivers.items()}
    if known.place:
        drivers[CLEAR_SKY] = clear_sky(grid, *known.place)
    outside = {
        name: known.declared.without_shifts(checked.outside[name].trusted(each.given)) / past.factor_at_issue
        for name, each in known.outside.items()
    }
    return History(
        grid,
        known.lane,
        calendar,
        known.issued_at,
        known.declared,
        past,
        fill_weather(known.weather),
        {name: Driver.known(drivers[name], calendar) for name in sorted(drivers)},
        outside,
        turn_of(known.load.values),
    )


def fill_load(known: Known, verdicts: Verdicts) -> PastLoad:
    on_time, gap = known.load, known.load.gap
    distrusted = on_time.cut.as_days(verdicts.distrusted)
    factors, followed = np.ones((2, *distrusted.shape))
    for change in verdicts.changes:
        own = _level_factors(change, on_time)
        factors *= own
        own.flat[: max(on_time.cut.cell(verdicts.followed_from(change), 0), 0)] = 1
        followed *= own
    trusted = Timeline(np.where(distrusted, np.nan, on_time.values) / factors, gap)
    holes = np.isnan(trusted.values) & known.grid.exists.reshape(distrusted.shape)
    return PastLoad(
        readings=on_time.values,
        verdicts=verdicts,
        targets=np.where(distrusted, np.nan, known.declared.ordinary) / factors,
        load=trusted.filled(period=7),
        holes=Timeline(holes.astype(float), gap),
        factors=followed,
        factor_at_issue=np.nan_to_num(Timeline(followed, gap).latest(np.arange(len(holes)), 1), nan=1.0),
    )


def _level_factors(change: Change, load: Timeline) -> Floats:
    """[day, slot]: the load over what it would have been without the change.

    Predictors would otherwise hold the new days against the old weeks, and need a week to follow.
    """
    factors = np.ones(load.values.size)
    own = factors[
        load.cut.cell(change.row, 0) : change.until and load.cut.cell(change.until, change.until_hour)
    ]
    if change.is_unit or change.factor < 0:
        own[:] = change.factor
    else:
        fading = FADING_DAYS * load.slots * max(abs(np.log2(change.factor)), 1)
        own[:] = change.factor ** np.maximum(1 - np.arange(len(own)) / fading, 0)
    return factors.reshape(load.values.shape)


def turn_of(readings: Floats) -> int:
    """By how many days a series' refits are ahead of the calendar's, so that each night has its share.

    It comes from the shape of the first readings, so neither a name nor a unit changes any forecast.
    """
    first = readings[np.isfinite(readings)][: 2 * readings.shape[1]]
    shape = np.floor(first / (np.abs(first).max(initial=0) or 1) * 100 * np.pi)
    return crc32(shape.astype("<i8").tobytes()) % TURNS
