"""Somebody else's forecast, such as a vendor's or the system operator's."""

from models.dayahead.inputs.history import History
from models.dayahead.predictors.base import Predictor
from models.errors import SitsOut
from models.types import Floats, Ints, State


class Outside(Predictor):
    """Passes on the outside forecast called `name`, as it was known at each issue."""

    name: str = "outside"

    def fit(self, history: History, row: int, previous: State | None) -> State:
        return {}

    def predict(self, history: History, rows: Ints, state: State) -> Floats:
        table = history.outside_forecast(self.name)
        if table is None:
            raise SitsOut("has no forecast for the day")
        return table[rows]
