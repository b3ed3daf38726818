"""Every threshold by which an input or a forecast is judged."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple


class Limit(NamedTuple):
    """A measure of a day's surprise is too large when it passes `floor` by so many `times` its usual size.

    On an input whose surprises have a long tail, `times` rises with that tail, by a factor of `rise` at most.
    """

    floor: float
    times: float
    rise: float


@dataclass(frozen=True)
class Limits:
    """The limits of one kind of input, first for each `Measure`. Sizes are shares of the input's scale."""

    level: Limit
    shape: Limit
    timing: Limit
    midnight: Limit
    leap: Limit
    step: Limit
    # The usual level, shape and step of a surprise, until the input has shown its own.
    usual_at_first: tuple[float, float, float]
    # An input whose usual step is greater than this is rough. Its limits rise with its tail without end.
    smooth_step: float
    # A fault that is nearer than this to what was expected, on average, is only reported.
    sure_distance: float
    # So many hours running that equal the hour before are stuck, and so many that equal earlier ones a copy.
    stuck_hours: float
    copied_hours: int
    # Whether a day may warm or cool throughout, which does not put it on another clock.
    has_trends: bool = False
    # Whether a leap at midnight counts only as far as the day stays on that side of what was expected.
    midnight_must_last: bool = True
    # On a smooth input, rare steps make no hour's usual one more than so many times the median hour's.
    roughest_hour: float = inf


# The scale is the mean absolute load of the four weeks before.
LOAD = Limits(
    level=Limit(0.04, 3.5, 1.7),
    shape=Limit(0.025, 2.4, 1.7),
    timing=Limit(0.012, 0.65, 2.0),
    midnight=Limit(0.025, 3.7, 1.25),
    leap=Limit(0.03, 7.0, 1.3),
    step=Limit(0.04, 10.0, 1.55),
    usual_at_first=(0.15, 0.15, 0.10),
    smooth_step=0.03,
    sure_distance=0.1,
    stuck_hours=3,
    copied_hours=8,
    roughest_hour=1.25,
)
# The scale is one degree Celsius.
TEMPERATURE = Limits(
    level=Limit(1.0, 3.0, 1.7),
    shape=Limit(1.0, 3.0, 1.7),
    timing=Limit(0.3, 0.5, 1.5),
    midnight=Limit(1.5, 4.0, 1.5),
    leap=Limit(6.0, 8.0, 1.5),
    step=Limit(6.0, 8.0, 1.5),
    usual_at_first=(3.0, 2.0, 1.2),
    smooth_step=2.0,
    sure_distance=3.0,
    stuck_hours=14,
    copied_hours=16,
    has_trends=True,
)
# A forecast that begins far from the last observation and the last forecast is wrong, however it goes on.
TEMPERATURE_FORECAST = replace(TEMPERATURE, midnight=Limit(1.0, 3.0, 1.2), midnight_must_last=False)
# A daily mean, maximum or minimum leaps every midnight.
DAILY_TEMPERATURE = replace(
    TEMPERATURE,
    timing=Limit(inf, 1.0, 1.0),
    midnight=Limit(6.0, 4.0, 1.5),
    usual_at_first=(3.0, 2.0, 3.0),
    stuck_hours=inf,
)
# Observed less forecast temperature.
MISSES = replace(
    TEMPERATURE,
    level=Limit(1.2, 4.0, 1.7),
    shape=Limit(1.0, 3.0, 1.7),
    timing=Limit(inf, 1.0, 1.0),
    midnight=Limit(inf, 1.0, 1.0),
    leap=Limit(inf, 1.0, 1.0),
    step=Limit(inf, 1.0, 1.0),
    stuck_hours=inf,
)
# Radiation, drivers and the like. The scale is their mean absolute value.
OTHER = replace(
    LOAD, smooth_step=inf, timing=Limit(0.05, 1.2, 2.0), stuck_hours=14, copied_hours=16, roughest_hour=inf
)
# Wind, clouds and humidity keep no hours that could tell a wrong clock.
WITHOUT_CYCLE = replace(OTHER, timing=Limit(inf, 1.0, 1.0))

# --- What is usual

# The usual surprise is the mean over so many days. Until there are the fewest, `usual_at_first` fills in.
USUAL_DAYS, FEWEST_USUAL_DAYS = 56, 10
# In a geometric mean of steps, each counts as so much greater, as a share of the scale.
LEAST_STEP = 0.001
# An input's tail is its greatest surprise in so many days, leaving out one for each so many.
TAIL_DAYS, DAYS_PER_EXCEPTION = 182, 75
# A fault goes so many times beyond the tail.
BEYOND_TAIL = 1.5
# One that passes a limit so many times over is no part of the tail, and so blinds the check to no other.
BEYOND_ANY_TAIL = 5.0
# A leap counts in full once the departure has lasted so many hours.
LEAP_HOURS = 4
# A day is on the wrong clock when turning it leaves a departure this many times smaller.
TURNED_FITS = 1.5
# That is asked only of an input whose daily cycle is so many times its usual surprise in shape.
DAILY_CYCLE = 1.3
# A temperature's timing is told by steps of up to so many degrees, of which this share is always noise.
STEEPEST_HOUR, NEVER_EXPLAINED = 2.5, 0.04
# In a copy, at least this share of the hours differ from the hour before.
MOVING_SHARE = 0.3
# A whole day of repeats is a fault when it is so many hours more than the input's habit.
BEYOND_HABIT_HOURS = 3

# A lone reading is stray when it stands out so many times as far as is the input's habit, and by this share
# of its scale. The habit leaves out so many readings, or this share of them.
STRAY_TIMES_HABIT, STRAY_SIZE = 3.0, 0.08
FEWEST_STRAYS, STRAY_SHARE = 3, 0.001

# --- What is foreseen

# So much of what weather, drivers or a holiday were foreseen to do may turn out otherwise.
DOUBT_OF_FORESEEN = 0.3
# A cause that is not known may have done so many times what it usually does.
DOUBT_OF_UNKNOWN = 2.5
# The error of a slope that rests on one day, and the most that such errors add up to, as shares of the scale.
ONE_DAYS_ERROR, GREATEST_DOUBT = 0.05, 1.0
# That a degree does little to the load is as sure beforehand as after so many days.
TEMPERATURE_KNOWN_DAYS = 4.0
# Limits are multiplied by these: around a festival, on a holiday, and on the days beside one.
ON_FESTIVALS, ON_HOLIDAYS, NEAR_HOLIDAYS = 4.0, 2.5, 1.5
# And by these: after a day that is missing or distrusted, after weeks of them, and after such a forecast.
AFTER_A_GAP, AFTER_A_LONG_GAP, AFTER_NO_FORECAST = 1.3, 2.0, 4.0
# A forecast goes on from the observations rather than from the one before it, if that was off by this much.
FAR_FROM_OBSERVED = 10.0
# An input that swings widely is believed within the range of so many days, widened by a share of that range.
SEEN_DAYS, BEYOND_SEEN = 300, 0.5
# One whose median is under this share of its range, as rain's is, may go so many times that range higher.
SPARSE, BEYOND_SEEN_IF_SPARSE = 0.002, 4.0
# A driver is believed while each of its values is this near, as a share of its range, to one it has had.
NEAR_SEEN = 0.15
# What an adjustment leaves of the load counts if it is within so many times the usual surprise.
GUESS_TIMES_USUAL = 1.5

# --- What becomes of a fault

# This share of a limit, or of a distance, is enough where there is other evidence too.
SUSPICIOUS = 0.5
# A fault is beyond doubt, and is set aside, when it passes a limit by the first factor and is the second
# times the usual surprise. A slighter one is only reported.
SURE_BEYOND_LIMIT, SURE_TIMES_USUAL = 1.4, 1.5
# Either of them is enough by itself at so many times its own: the second for half a day or more.
SURE_ALONE = 1.6
# It goes on while this share of it is left, and a step back of this share ends it.
STILL_THERE, STEP_BACK = 0.4, 0.6
# These kinds of fault may turn out to be a new level.
MAY_BE_A_LEVEL = ("level", "shape", "stretch")
# A day with more faulty stretches than this is distrusted as a whole.
MOST_STRETCHES = 3
# Later weeks learn from a fault as if it had been so many times the usual surprise at most.
LEARNED_OF_A_FAULT = 2.0
# A change is followed when it has lasted so many days, and is then reported for so many.
LASTING_DAYS, REPORTED_DAYS = 3, 7
# Files begin within so many hours of midnight. A load that takes a new level at any other hour, and keeps its
# shape, has most likely been switched, and need last only so many days.
FILES_BEGIN_HOURS, SWITCHED_DAYS = 2, 1
# One that is wrong in another way each day, or on another clock, is no new level. It takes so many.
ERRATIC_DAYS = 10
# A stretch that comes as often, at the same hours within so many days, is a new habit.
HABIT_DAYS = 8
# For so long after one, an input may be as rough at some hours as it has shown itself to be.
IRREGULAR_DAYS = 300
# No habit is further from what was expected than so many times the scale.
GREATEST_HABIT = 5.0
# For so long a return to the earlier level is believed at once, if it leaves this share of the departure.
REMEMBERED_DAYS, LEFT_BY_A_RETURN = 56, 0.65
# A temperature that leapt by more degrees than this is no new level, however long it lasts.
GREATEST_TEMPERATURE_SHIFT = 8.0
# One that leaps within a day by fewer degrees than this, and stays, may be a front. It is only reported.
GREATEST_FRONT = 18.0
# The mean departure that a front leaves is at least this share of its distance, unlike a wrong clock's.
FRONT_IN_LEVEL = 0.75
# A meter that is stuck, or reads next to nothing, is believed after so many days.
LONGEST_DEAD_DAYS = 60

# --- Units

# Energy per quarter hour taken for power, slipped decimal marks and prefixes. Their inverses count too.
UNIT_FACTORS = (4.0, 10.0, 100.0, 250.0, 1e3, 4e3, 1e6)
# A jump is a unit's when its logarithm is within so many usual surprises of one of those, and in this range.
NEAR_UNIT_TIMES_USUAL, NEAR_UNIT = 3.0, (0.1, 0.25)
# The load in that unit must be nearer to what was expected than this share of a flat line's distance.
NEARER_THAN_FLAT = 0.9
# Any jump that is greater than a load can make is a unit's too.
GREATEST_REAL_FACTOR = 50.0
# A note on a smaller jump than this does not suggest a unit.
UNIT_HINT_FACTOR = 1.8
# Ingest, which knows no weather or events, takes a jump of this factor for a unit's,
# and so many hours for a spike.
UNIT_FOUND_FACTOR, SPIKE_HOURS = 3.0, 2
# A series' unit is that of most of its days, of which so many are counted.
UNIT_DAYS = 365
# A temperature is converted from another unit if it then lies within so many times its usual surprise.
CONVERTED_WITHIN = 3.0
# Beyond the records of inhabited places, in degrees Celsius.
COLDEST, HOTTEST = -70.0, 57.0

# --- What counts as having come

# An input has come when it covers this share of the hours. A few missing ones are bridged well enough.
ENOUGH_COVERAGE = 0.75
# Predictors read the weather of so many days before the issue closely.
FELT_DAYS = 2
# A station has fallen silent after so many days without an observation.
SILENT_DAYS = 2
# A station or its forecast is missed for so many days after it last came, and a driver for so many.
STATION_MISSED_DAYS, DRIVER_MISSED_DAYS = 28, 182
# Predictors learn little or nothing from weather that is known on a smaller share of the load's days.
ENOUGH_WEATHER_HISTORY = 0.3
# A weather forecast that removes a smaller share of the squared error is no better than none. That is
# a fault only of one for the first so many days.
LEAST_SKILL, SKILFUL_DAYS = 0.08, 4
# Of several sources, such a one has gone bad if another removes this share.
CLEAR_SKILL = 0.4
# One is stale when its newest vintage is so many hours older than it has usually been.
STALE_HOURS = 20

# --- Forecasts

# A prediction is nonsense when it lies outside the range of so many days by so many times its width.
RECENT_DAYS, NONSENSE_WIDTHS = 28, 3.0
# The issued forecast is doubted this far outside the range of so many days, or further on a younger series.
LAST_LOOK_DAYS, LAST_LOOK_WIDTHS = 365, (0.5, 1.5)
# A range is taken to be at least this share of its upper end.
NARROWEST_RANGE = 0.1
