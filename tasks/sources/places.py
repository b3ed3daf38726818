"""The time zone and the country of a point on the map, found offline."""

from importlib.resources import files

from tzfpy import get_tz

from models.errors import PremonnError
from tasks.settings.sources import check_timezone


def zone_and_country(latitude: float, longitude: float) -> tuple[str, str | None]:
    """The country is the one that the tz database lists for the zone. The open sea has none."""
    try:
        zone = check_timezone(get_tz(longitude, latitude))
    except ValueError:
        raise PremonnError(f"no time zone is known at {latitude}, {longitude}: give --timezone") from None
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return zone, next((row[0] for row in rows if row[2] == zone), None)
