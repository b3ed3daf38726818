"""One lane's days as work for a worker, with the inputs and the state that they start from."""

from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from models.clock import Readings
from models.dayahead.forecaster import Carried, Forecaster
from models.dayahead.inputs.data import SeriesData
from models.dayahead.reissue import as_known_at, left_by_reissue
from models.dayahead.risk.capacity import Ratings
from models.dayahead.risk.columns import with_limits_and_levels
from models.errors import PremonnError, StateOutdated
from tasks.dayahead.events import in_force
from tasks.dayahead.kept_work import KeptWork
from tasks.dayahead.planning import Job
from tasks.dayahead.relearning import Outdated
from tasks.dayahead.states import compressed, expanded
from tasks.dayahead.store import Computed, kept_days
from tasks.store import cache, plain_data
from tasks.store.packed_readings import LOAD, Packed
from tasks.store.series_data import NO_READINGS, with_readings


@dataclass(frozen=True)
class Work:
    job: Job
    data: SeriesData
    state: bytes | None
    solutions: bytes | None = None
    ratings: Ratings = field(default_factory=Ratings)
    # The series' load and its site's weather, if `data` lacks them.
    packed: tuple[Packed, Packed] | None = None
    # What earlier nights carried over, of the series and of its site's weather.
    carried: bytes | None = None
    carried_weather: bytes | None = None
    # A worker on the flow's machine reads and writes these files itself. Another `has_contents`.
    files: KeptWork | None = None
    has_contents: bool = False

    @property
    def series(self) -> str:
        return self.job.series.name

    def load(self) -> Readings:
        return self.packed[0].unpacked().get(LOAD, NO_READINGS) if self.packed else self.data.load

    def inputs(self) -> SeriesData:
        if not self.packed:
            return self.data
        return with_readings(self.data, self.job.series, self.load(), _unpacked_once(self.packed[1]))

    def with_contents(self) -> "Work":
        assert self.files
        solutions, carried, weather = self.files.read()
        return replace(self, solutions=solutions, carried=carried, carried_weather=weather, has_contents=True)

    def run(self) -> Computed | Outdated:
        if self.files and not self.has_contents:
            result = self.with_contents().run()
            return self.files.taken_from(result) if isinstance(result, Computed) else result
        try:
            return _advance(self, self.state)
        except StateOutdated as found:
            return Outdated(self.job, found.what, found.day)
        except (PremonnError, MemoryError):
            raise
        except Exception:
            if self.state is None:
                raise
            # If the stored state was at fault, this works; if not, it fails in the same way.
            return _advance(self, None)


_unpacked_once = lru_cache(maxsize=1)(Packed.unpacked)


def _advance(work: Work, stored: bytes | None) -> Computed:
    job, data = work.job, work.inputs()
    load = data.load
    if job.again:
        data = as_known_at(data, job.lane, job.last, job.series.timezone, job.again)
    state, kept = (
        None if stored is None else plain_data.decode(expanded(stored)),
        cache.decode(work.solutions),
    )
    carried = Carried(cache.decode(work.carried), partial(cache.decode, work.carried_weather))
    keep = [day for day in kept_days(job.label, job.last) if job.begin <= day < job.last]
    forecaster = Forecaster(
        job.series,
        job.lane,
        data,
        job.first,
        job.last,
        state,
        job.since,
        kept,
        not job.makes_do,
        keep,
        carried,
    )
    issued = forecaster.advance(job.last)
    state, solved = forecaster.state(), forecaster.new_solutions()
    encoded = compressed(plain_data.encode(left_by_reissue(state) if job.again else state))
    if job.again and job.again < job.lane.ends_at(job.last, job.series.timezone):
        issued = replace(issued, issues=issued.issues.assign(inputs_as_of=job.again))
    days = zip(issued.issues["day"].dt.date, issued.issues["target_day"].dt.date, strict=True)
    declared = [in_force(data.events, *each, job.series.timezone) for each in days]
    issued = replace(issued, issues=issued.issues.assign(declared=declared))
    if (blank := ~np.isfinite(issued.forecasts["forecast"].to_numpy())).any():
        day = issued.forecasts["day"][blank].min()
        raise PremonnError(f"no recent load to forecast {day:%F} from: add newer readings")
    return Computed(
        job.track,
        (job.first, job.last),
        with_limits_and_levels(issued, work.ratings, job.series.quantiles),
        encoded,
        answered=bool((load.start + load.seconds).max() > issued.forecasts["timestamp"].iloc[0].timestamp()),
        restarted=stored is not work.state,
        rebuilt=forecaster.rebuilt or (job.changed if job.afresh else None),
        solutions=cache.encode(forecaster.solutions_in_use(), compress=True) if solved else None,
        begin=job.begin,
        earlier_states={
            day: compressed(plain_data.encode(each)) for day, each in forecaster.earlier_states.items()
        },
        changed=job.changed,
        made_do=job.makes_do,
        carried=cache.encode(forecaster.carried_on()),
        carried_weather=cache.encode(forecaster.weather_carried_on())
        if work.files and work.files.brings_weather
        else None,
    )
