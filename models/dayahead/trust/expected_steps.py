"""How far each step of the load, from one slot to the next, was from what was to be expected of it.

The expectation is the step that like days took, plus what the weather that came does to it. A day's
profile and slopes come from earlier days alone. Tables are [day, slot].
"""

import numpy as np

from models.arrays import mean_present, median_present, or_zero, previous_rows, previous_sums, soft_log
from models.calendar import Calendar
from models.types import Floats, Ints

LIKE_DAYS, FITTED_DAYS = 5, 56
RIDGE_DAYS = 2.0
HEATING_BELOW, COOLING_ABOVE = 15.0, 19.0


def surprises(load: Floats, calendar: Calendar, temperature: Floats | None, others: list[Floats]) -> Floats:
    """In the logarithm of the load. NaN where a reading or the history to judge it by is missing."""
    level = median_present(previous_rows(mean_present(np.abs(load)), 28))[:, None]
    level = np.where(level > 0, level, np.nan)
    steps = soft_log(load / level) - soft_log(_before(load) / level)
    like = _median_of_like_days(steps, calendar.kind_of_day())
    weekly = median_present(previous_rows(steps, 21)[:, :, ::7])
    drivers = list(others)
    if temperature is not None:
        felt = [np.maximum(HEATING_BELOW - temperature, 0), np.maximum(temperature - COOLING_ABOVE, 0)]
        drivers += [*felt, *(_before(each, load.shape[1] // 24) for each in felt)]
    moves = [each - _before(each) for each in drivers]
    inputs = [like, weekly - like, *(move - previous_sums(move, 7) / 7 for move in moves)]
    left = steps - like
    # Disturbed days must not bend the slopes.
    limit = median_present(previous_rows(np.fmax.reduce(np.abs(left), axis=1), 28))[:, None]
    target = np.clip(left, -limit, limit)
    table = np.stack([or_zero(each) for each in (*inputs, target)], axis=1)  # [day, input, slot]
    sums = previous_sums(table * np.isfinite(target)[:, None] @ table.mT, FITTED_DAYS)
    squares = sums[:, :-1, :-1]
    ridge = RIDGE_DAYS / FITTED_DAYS * np.einsum("dii->di", squares) + 1e-3
    slopes = np.linalg.solve(squares + ridge[:, :, None] * np.eye(len(inputs)), sums[:, :-1, -1:]).mT
    of_weather = (slopes[:, :, 2:] @ table[:, 2:-1])[:, 0]
    surprise = left - (slopes[:, :, :2] @ table[:, :2])[:, 0] - of_weather
    # A sharp change of weather has an effect that is itself uncertain.
    doubt = np.abs(of_weather)
    return surprise - np.clip(surprise, -doubt, doubt)


def _before(table: Floats, slots: int = 1) -> Floats:
    return np.append(np.full(slots, np.nan), table.reshape(-1)[:-slots]).reshape(table.shape)


def _median_of_like_days(steps: Floats, kind: Ints) -> Floats:
    like = np.empty(steps.shape)
    for each in np.unique(kind):
        like[kind == each] = median_present(previous_rows(steps[kind == each], LIKE_DAYS))
    return like
