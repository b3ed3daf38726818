"""Reads what is new in a source, one file or one answer at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from models.errors import PremonnError
from tasks.ingest.pulls import Mark, Marks, Pull
from tasks.settings.feeds import Download, Entsoe, Feed, HistoryFeed, OpenMeteo, Query
from tasks.settings.sources import FileSource, WeatherSource
from tasks.sources import reader
from tasks.sources.feeds.secrets import Secrets

FIRST_FETCH = timedelta(days=3 * 365)
FEED_ITEM = "feed"


@dataclass(frozen=True)
class Delivery:
    """Rows as the reader gives them, from a file or answer that was `written` at that time."""

    item: str
    mark: Mark
    written: datetime
    frame: pd.DataFrame
    unit: str | None = None
    notes: list[str] = field(default_factory=list)


# Read to learn a block's series, and kept by `Pull.reading` and item so that ingest need not read them again.
read_ahead: dict[tuple[str, str], Delivery] = {}


def deliveries(root: Path, pull: Pull, marks: Marks, now: datetime) -> Iterator[Delivery | PremonnError]:
    """A file that fails is yielded as its error, and the next one is read."""
    try:
        if isinstance(pull.source, Feed):
            ready = read_ahead.pop((pull.reading, str(root / FEED_ITEM)), None)
            if ready and now - ready.written < timedelta(minutes=10):
                yield ready
                return
            yield from _from_feed(pull, marks.get((pull.block.site, pull.channel, FEED_ITEM)), now)
        elif pull.role == "holidays":
            yield from _from_holiday_files(root, pull, pull.source, marks, now)
        else:
            yield from _from_files(root, pull, pull.source, marks)
    except (PremonnError, OSError) as error:
        yield PremonnError(f"{pull.label}: {error}" if isinstance(pull.source, Feed) else str(error))


def _from_files(
    root: Path, pull: Pull, source: FileSource, marks: Marks
) -> Iterator[Delivery | PremonnError]:
    for path in reader.source_files(root, source):
        item = str(path.relative_to(root) if path.is_relative_to(root) else path)
        try:
            # Taken before reading, so that a file that is still being written is read again.
            mark = Mark(pull.fingerprint(path))
            if marks.get((pull.block.site, pull.channel, item)) == mark:
                continue
            ready = read_ahead.pop((pull.reading, str(path)), None)
            if ready is None or ready.mark != mark:
                ready = _read(pull, path, item, mark, datetime.fromtimestamp(path.stat().st_mtime, UTC))
            yield ready
        except (PremonnError, OSError) as error:
            yield PremonnError(str(error))


def _read(pull: Pull, path: Path, item: str, mark: Mark, written: datetime) -> Delivery:
    source, timezone = pull.source, pull.block.timezone
    assert isinstance(source, FileSource)
    if isinstance(source, WeatherSource):
        parsed = reader.read_weather(path, source, timezone)
    else:
        parsed = reader.read_load(
            path, source, timezone, all_keys=pull.series is None, forecast=pull.role == "outside"
        )
    if parsed.frame.empty:
        raise PremonnError(f"{path} holds no readings: export it again, or remove it")
    if pull.series is None and (parsed.frame["key"] == "").any():
        raise PremonnError(f"{path} does not name its series: add a column that does, or remove all_series")
    return Delivery(item, mark, written, parsed.frame, parsed.unit, parsed.notes)


def _from_holiday_files(
    root: Path, pull: Pull, source: FileSource, marks: Marks, now: datetime
) -> Iterator[Delivery]:
    """The files make one list, which replaces the stored one."""
    paths = reader.source_files(root, source)
    mark = Mark(" ".join(map(pull.fingerprint, paths)))
    if marks.get((pull.block.site, pull.channel, "list")) != mark:
        days = {day for path in paths for day in reader.read_holidays(path, source)}
        yield Delivery("list", mark, now, pd.DataFrame({"day": sorted(days)}))


def _from_feed(pull: Pull, last: Mark | None, now: datetime) -> Iterator[Delivery]:
    from tasks.sources.feeds import entsoe, open_meteo

    feed, since = pull.source, _since(pull, last, now)
    if isinstance(feed, Entsoe):
        frames, unit = entsoe.history(feed, since, now), "MW"
    elif isinstance(feed, OpenMeteo):
        observed = pull.role == "weather"
        frames, unit = (
            open_meteo.history(feed, since, now) if observed else iter([open_meteo.forecast(feed)]),
            "",
        )
    else:
        yield from _from_table(pull, since, now)
        return
    for frame in frames:
        if len(frame):
            yield Delivery(FEED_ITEM, _feed_mark(pull, frame, now), now, frame, unit)


def _from_table(pull: Pull, since: datetime, now: datetime) -> Iterator[Delivery]:
    from tasks.sources.feeds import download, query

    feed, secrets = pull.source, Secrets()
    assert isinstance(feed, Download | Query)
    with TemporaryDirectory(prefix="premonn-") as name:
        folder = Path(name)
        path = (
            query.save(feed, secrets, folder, since)
            if isinstance(feed, Query)
            else download.save(feed, secrets, folder)
        )
        if path is None:
            return
        try:
            found = _read(pull, path, FEED_ITEM, Mark(""), now)
        except PremonnError as error:
            raise PremonnError(secrets.hide(str(error)).replace(str(path), "its answer")) from None
    notes = [secrets.hide(note) for note in found.notes]
    yield Delivery(FEED_ITEM, _feed_mark(pull, found.frame, now), now, found.frame, found.unit, notes)


def _feed_mark(pull: Pull, frame: pd.DataFrame, now: datetime) -> Mark:
    return Mark(pull.reading, min(frame["timestamp"].max(), now) if len(frame) else None)


def _since(pull: Pull, last: Mark | None, now: datetime) -> datetime:
    """Midnight UTC on the first day to ask for. Changed settings start the feed afresh."""
    feed = pull.source
    if not isinstance(feed, HistoryFeed):
        return now
    if last and last.until and last.fingerprint == pull.reading:
        day = (last.until - timedelta(days=feed.lookback_days)).date()
    else:
        day = feed.start or (datetime(1970, 1, 1) if isinstance(feed, Query) else now - FIRST_FETCH).date()
    return datetime.combine(max(day, feed.start or day), time(), UTC)
