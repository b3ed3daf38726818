"""The "short past" regression: Petridis et al. (2001), section 3.3.2."""

import numpy as np
from pydantic import Field

from models.dayahead.inputs.timeline import Timeline
from models.dayahead.predictors.least_squares import LeastSquares
from models.types import Floats, Ints


class ShortPast(LeastSquares):
    """Regresses on all slots of the last `days` and of the same weekday in the last `weeks`."""

    days: int = Field(2, ge=1, le=14)
    weeks: int = Field(2, ge=0, le=8)

    def loads(self, load: Timeline, rows: Ints) -> Floats:
        weekdays = [load.day(rows, load.week_lag + 7 * older) for older in range(self.weeks)]
        return np.hstack([load.latest(rows, self.days * load.slots), *weekdays])[None]

    def temperatures(self, extremes: Floats) -> Floats:
        return np.hstack([extremes[:, :, 0], extremes[:, :, 1]])
