"""Actual total load from the ENTSO-E Transparency Platform, in MW."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml.ElementTree import fromstring

from models.errors import PremonnError
from tasks.settings.feeds import Entsoe
from tasks.sources.feeds import web
from tasks.sources.feeds.secrets import Secrets

# The service allows a month per request, and refuses some calendar months.
CHUNK_DAYS = 27
NO_DATA = "No matching data found"
MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}


def history(feed: Entsoe, since: datetime, now: datetime) -> Iterator[pd.DataFrame]:
    """Frames of key, timestamp, minutes and value."""
    secrets = Secrets()
    params = {"documentType": "A65", "processType": "A16", "outBiddingZone_Domain": feed.area}
    params["securityToken"] = secrets.get(feed.token_env)
    for begin, end in web.chunks(since, now + timedelta(hours=1), CHUNK_DAYS):
        span = {"periodStart": f"{begin:%Y%m%d%H}00", "periodEnd": f"{end:%Y%m%d%H}00"}
        if span["periodStart"] == span["periodEnd"]:
            continue
        try:
            periods = _periods(web.get(feed.url, feed, secrets, params | span, reason=_reason), secrets)
        except web.Refused as error:
            if NO_DATA not in str(error):
                raise
            continue
        if periods:
            frame = pd.concat(periods, ignore_index=True)
            yield frame[frame["timestamp"] < now].assign(key="")


def _periods(body: bytes, secrets: Secrets) -> list[pd.DataFrame]:
    try:
        document = fromstring(body, forbid_dtd=True)
        if document.tag.endswith("Acknowledgement_MarketDocument"):
            raise web.Refused(f"{secrets.hide(_reason(body))[:300]}: check the feed's area and token")
        if not document.tag.endswith("GL_MarketDocument"):
            raise ValueError
        return [
            _period(period, repeats_omitted=series.findtext("{*}curveType") == "A03")
            for series in document.iterfind("{*}TimeSeries")
            for period in series.iterfind("{*}Period")
        ]
    except (ParseError, ValueError, KeyError):
        raise PremonnError("the answer is not an ENTSO-E load document: check the feed's url") from None


def _period(period: Element, repeats_omitted: bool) -> pd.DataFrame:
    begin, end = (pd.Timestamp(period.findtext(f"{{*}}timeInterval/{{*}}{n}", "")) for n in ("start", "end"))
    minutes = MINUTES[period.findtext("{*}resolution", "")]
    if not timedelta(0) < end - begin <= timedelta(days=400):
        raise ValueError
    starts = pd.date_range(begin, end, freq=f"{minutes}min", inclusive="left").tz_convert("UTC")
    points = {
        int(point.findtext("{*}position", "")): float(point.findtext("{*}quantity", ""))
        for point in period.iterfind("{*}Point")
    }
    values = pd.Series(points, dtype=float).reindex(np.arange(len(starts)) + 1)
    values = values.ffill() if repeats_omitted else values
    return pd.DataFrame({"timestamp": starts, "minutes": float(minutes), "value": values.to_numpy()}).dropna()


def _reason(body: bytes) -> str:
    try:
        return str(fromstring(body, forbid_dtd=True).findtext(".//{*}Reason/{*}text", ""))
    except (ParseError, ValueError):
        return ""
