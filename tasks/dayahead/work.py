"""One lane's days as work for a worker, with the inputs and the state that they start from."""

from dataclasses import dataclass

import numpy as np

from models.dayahead.forecaster import Forecaster
from models.dayahead.history import SeriesData
from models.errors import PremonnError
from tasks.dayahead.planning import Job
from tasks.dayahead.store import Computed
from tasks.store import plain_data


@dataclass(frozen=True)
class Work:
    job: Job
    data: SeriesData
    state: bytes | None

    @property
    def series(self) -> str:
        return self.job.series.name

    def run(self) -> Computed:
        try:
            return _advance(self, self.state)
        except (PremonnError, MemoryError):
            raise
        except Exception:
            if self.state is None:
                raise
            # If the stored state was at fault, this works; if not, it fails in the same way.
            return _advance(self, None)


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
        job.track,
        (job.first, job.last),
        issued,
        encoded,
        bool(answered),
        stored is not work.state,
        forecaster.rebuilt,
    )
