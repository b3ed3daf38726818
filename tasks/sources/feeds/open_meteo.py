"""Hourly weather from Open-Meteo, as frames of variable, station, timestamp, minutes and value."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta

import pandas as pd

from models.errors import PremonnError
from tasks.settings.feeds import OpenMeteo
from tasks.sources.feeds import web
from tasks.sources.feeds.secrets import Secrets

VARIABLES = {
    "temperature": "temperature_2m",
    "humidity": "relative_humidity_2m",
    "wind": "wind_speed_10m",
    "radiation": "shortwave_radiation",
}
CHUNK_DAYS = 366
# Seven days from tomorrow, in any time zone.
FORECAST_DAYS = 10


def history(feed: OpenMeteo, since: datetime, now: datetime) -> Iterator[pd.DataFrame]:
    for begin, end in web.chunks(since, now, CHUNK_DAYS):
        # Both dates are included, and the rest of today would be a forecast.
        days = {"start_date": f"{begin:%Y-%m-%d}", "end_date": f"{end - timedelta(seconds=1):%Y-%m-%d}"}
        frame = _ask(feed, "archive-api.open-meteo.com/v1/archive", days)
        yield frame[frame["timestamp"] + pd.Timedelta(hours=1) <= now]


def forecast(feed: OpenMeteo) -> pd.DataFrame:
    return _ask(
        feed, "api.open-meteo.com/v1/forecast", {"past_days": "1", "forecast_days": str(FORECAST_DAYS)}
    )


def _ask(feed: OpenMeteo, endpoint: str, span: dict[str, str]) -> pd.DataFrame:
    secrets = Secrets()
    url = feed.url or f"https://{'customer-' if feed.key_env else ''}{endpoint}"
    # A named time zone would apply today's offset to the whole range.
    params = span | {"timezone": "GMT", "timeformat": "unixtime"}
    params["hourly"] = ",".join(VARIABLES[name] for name in feed.variables)
    if feed.key_env:
        params["apikey"] = secrets.get(feed.key_env)
    frames = []
    places = list((feed.stations or {}).items())
    for station, (latitude, longitude) in places or [("", (feed.latitude or 0.0, feed.longitude or 0.0))]:
        place = {"latitude": str(latitude), "longitude": str(longitude)}
        body = web.get(url, feed, secrets, params | place, reason=_reason)
        frames += [_variable(body, name).assign(station=station) for name in feed.variables]
    return pd.concat(frames, ignore_index=True).dropna()


def _variable(body: bytes, name: str) -> pd.DataFrame:
    try:
        hourly = json.loads(body)["hourly"]
        frame = pd.DataFrame({"timestamp": hourly["time"], "value": hourly[VARIABLES[name]]}, dtype=float)
        # Radiation is the mean of the hour before its stamp.
        starts = frame["timestamp"].astype("int64") - (3600 if name == "radiation" else 0)
        return frame.assign(timestamp=pd.to_datetime(starts, unit="s", utc=True), variable=name, minutes=60.0)
    except (ValueError, KeyError, TypeError):
        raise PremonnError(f"the answer holds no hourly {VARIABLES[name]}: check the feed's url") from None


def _reason(body: bytes) -> str:
    try:
        return str(json.loads(body)["reason"])
    except (ValueError, KeyError, TypeError):
        return ""
