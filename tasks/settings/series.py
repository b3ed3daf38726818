"""One [series.<name>] block."""

from models.dayahead.settings import ForecastSettings
from tasks.settings.sources import FileSource, WeatherSource


class SeriesSettings(ForecastSettings):
    # Both come from the block's heading. A site's series share its weather and holidays.
    name: str
    site: str

    unit: str | None = None
    load: FileSource
    weather: WeatherSource | None = None
    holidays: FileSource | None = None
