"""Actual total load from the ENTSO-E Transparency Platform, in MW."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import ParseError

import pandas as pd
from defusedxml.ElementTree import fromstring

from models.errors import PremonnError
from tasks.settings.feeds import Entsoe
from tasks.sources.feeds import web
from tasks.sources.feeds.secrets import Secrets
from tasks.sources.files.publishers.entsoe import periods

# The service allows a month per request, and refuses some calendar months.
CHUNK_DAYS = 27
NO_DATA = "No matching data found"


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
            frames = _periods(web.get(feed.url, feed, secrets, params | span, reason=_reason), secrets)
        except web.Refused as error:
            if NO_DATA not in str(error):
                raise
            continue
        if frames:
            frame = pd.concat(frames, ignore_index=True)
            yield frame[frame["timestamp"] < now].assign(key="")


def _periods(body: bytes, secrets: Secrets) -> list[pd.DataFrame]:
    try:
        document = fromstring(body, forbid_dtd=True)
        if document.tag.endswith("Acknowledgement_MarketDocument"):
            raise web.Refused(f"{secrets.hide(_reason(body))[:300]}: check the feed's area and token")
        if not document.tag.endswith("GL_MarketDocument"):
            raise ValueError
        return [each[["timestamp", "minutes", "value"]] for each in periods(document)]
    except (ParseError, ValueError, KeyError):
        raise PremonnError("the answer is not an ENTSO-E load document: check the feed's url") from None


def _reason(body: bytes) -> str:
    try:
        return str(fromstring(body, forbid_dtd=True).findtext(".//{*}Reason/{*}text", ""))
    except (ParseError, ValueError):
        return ""
