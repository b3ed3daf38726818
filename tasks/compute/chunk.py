"""The unit of work. It carries its inputs, so a worker needs neither the database nor the workspace."""

from dataclasses import dataclass

import numpy as np

from models.dayahead.forecaster import Forecaster
from models.dayahead.history import SeriesData
from models.errors import PremonnError
from tasks.planning import Job
from tasks.store import plain_data
from tasks.store.forecasts import Computed


@dataclass(frozen=True)
class Work:
    job: Job
    data: SeriesData
    state: bytes | None


@dataclass(frozen=True)
class Failed:
    series: str
    cause: str


Chunk = list[Work]
Results = list[Computed | Failed]


def compute(chunk: Chunk) -> Results:
    return [_attempt(work) for work in chunk]


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, PremonnError) else f"{type(error).__name__}: {error}"


def _attempt(work: Work) -> Computed | Failed:
    try:
        try:
            return _advance(work, work.state)
        except (PremonnError, MemoryError):
            raise
        except Exception:
            if work.state is None:
                raise
            # If the stored state was at fault, this works; if not, it fails in the same way.
            return _advance(work, None)
    except Exception as error:
        return Failed(work.job.series.name, cause_of(error))


def _advance(work: Work, stored: bytes | None) -> Computed:
    job, load = work.job, work.data.load
    state = None if stored is None else plain_data.decode(stored)
    forecaster = Forecaster(job.series, job.lane, work.data, job.first, job.last, state)
    issued = forecaster.advance(job.last)
    blank = issued.forecasts.loc[~np.isfinite(issued.forecasts["forecast"]), "day"]
    if len(blank):
        raise PremonnError(f"no recent load to forecast {blank.min():%F} from: add newer readings")
    answered = (load.start + load.seconds).max() > issued.forecasts["timestamp"].min().timestamp()
    encoded = plain_data.encode(forecaster.state())
    return Computed(
        job.track, (job.first, job.last), issued, encoded, bool(answered), stored is not work.state
    )
