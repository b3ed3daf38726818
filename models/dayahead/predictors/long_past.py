"""The "long past" regression: Petridis et al. (2001), section 3.3.1."""

import numpy as np
from pydantic import Field

from models.dayahead.inputs.timeline import Timeline
from models.dayahead.predictors.least_squares import LeastSquares
from models.types import Floats, Ints


class LongPast(LeastSquares):
    """One regression per slot, on that slot's last `days` loads and recent maximum temperatures."""

    days: int = Field(35, ge=1, le=120)

    def loads(self, load: Timeline, rows: Ints) -> Floats:
        return np.stack([load.same_slot(rows, older).T for older in range(self.days)], axis=2)

    def temperatures(self, extremes: Floats) -> Floats:
        return extremes[:, :, 0]
