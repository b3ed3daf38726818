"""Puts an issue's record together from those of its inputs."""

from models.dayahead.inputs.checked import Checked
from models.dayahead.inputs.cut import Known
from models.dayahead.inputs.history import History
from models.dayahead.inputs.record.announced import AnnouncedRecord
from models.dayahead.inputs.record.entry import Entry
from models.dayahead.inputs.record.forecasts import ForecastsRecord
from models.dayahead.inputs.record.load import load_entries
from models.dayahead.inputs.record.observations import ObservationsRecord
from models.dayahead.inputs.weather import Basis
from models.types import Ints


class Record:
    """With `looks_ahead`, some predictor reads the weather of the target day."""

    def __init__(self, known: Known, checked: Checked, history: History, looks_ahead: bool) -> None:
        self._history, self.looks_ahead = history, looks_ahead
        self._observations = ObservationsRecord(known, checked, history, looks_ahead)
        self._forecasts = ForecastsRecord(known, checked, history)
        self._announced = AnnouncedRecord(known, checked, history)

    def of(self, rows: Ints, basis: Ints) -> list[list[Entry]]:
        """`basis` is the `Basis` of each row's weather."""
        forecasts = self._forecasts.of(rows, basis) if self.looks_ahead else [[] for _ in rows]
        return [
            [
                *load_entries(self._history, row),
                *self._observations.of(row, Basis(kind)),
                *of_forecasts,
                *self._announced.of(row),
            ]
            for row, kind, of_forecasts in zip(rows.tolist(), basis.tolist(), forecasts, strict=True)
        ]
