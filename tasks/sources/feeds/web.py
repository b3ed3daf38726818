"""One HTTP GET, bounded in time and size, whose address reaches no log and no error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

import httpx

from models.errors import PremonnError
from tasks.runtime.unlogged import unlogged
from tasks.settings.feeds import Feed
from tasks.sources.feeds.retry import Passing, with_retries
from tasks.sources.feeds.secrets import Secrets

LARGEST_ANSWER = 1 << 30
# A server that trickles never trips the timeout of a single read.
TIMEOUTS_PER_ANSWER = 10
UNREACHABLE = "the server cannot be reached: there is no network, or the service is down"


def get(
    url: str,
    feed: Feed,
    secrets: Secrets,
    params: dict[str, str] | None = None,
    headers: dict[str, str] | None = None,
    reason: Callable[[bytes], str] = lambda body: "",
    judge: Callable[[int, bytes, str], None] = lambda status, body, message: None,
) -> bytes:
    """The answer's body. `reason` finds the server's explanation in a refusal.

    `judge` sees every answer first, with the message that a refusal would get, and may raise.
    """

    def attempt() -> bytes:
        with unlogged(), explaining_failures(feed, secrets):
            response, body = _request(url, feed, params, headers)
        said = "" if response.is_success else secrets.hide(reason(body))[:300]
        message = f"HTTP {response.status_code} {said}".strip()
        judge(response.status_code, body, message)
        if response.is_success:
            return body
        raise_if_passing(response, message)
        raise Refused(f"{message}: check the feed's settings and its key")

    return with_retries(attempt, feed.retries)


@contextmanager
def explaining_failures(feed: Feed, secrets: Secrets) -> Iterator[None]:
    """httpx's errors in plain words, as `Passing` where another try may work."""
    try:
        yield
    except httpx.ConnectTimeout:
        raise Passing(f"{UNREACHABLE} (timeout_seconds = {feed.timeout_seconds:g})") from None
    except httpx.TimeoutException:
        raise Passing(f"no answer within timeout_seconds = {feed.timeout_seconds:g}") from None
    except (httpx.InvalidURL, httpx.LocalProtocolError, httpx.UnsupportedProtocol, UnicodeError):
        raise PremonnError("the url or a header is malformed: correct it") from None
    except httpx.ConnectError as error:
        raise Passing(secrets.hide(f"{UNREACHABLE} ({error})")) from None
    except httpx.HTTPError as error:
        raise Passing(secrets.hide(f"the connection failed: {error}")) from None


def raise_if_passing(response: httpx.Response, message: str) -> None:
    if response.status_code in (408, 429) or response.is_server_error:
        pause = response.headers.get("Retry-After", "")
        raise Passing(message, float(pause) if pause.isdecimal() else 0)


class Refused(PremonnError):
    """The server understood the request, and will not answer it."""


def chunks(since: datetime, until: datetime, days: int) -> Iterator[tuple[datetime, datetime]]:
    while since < until:
        yield since, min(since + timedelta(days=days), until)
        since += timedelta(days=days)


def _request(
    url: str, feed: Feed, params: dict[str, str] | None, headers: dict[str, str] | None
) -> tuple[httpx.Response, bytes]:
    deadline, body = time.monotonic() + TIMEOUTS_PER_ANSWER * feed.timeout_seconds, bytearray()
    # A redirect would carry the headers, and any key in them, to another host.
    with httpx.stream(
        "GET", url, params=params, headers=headers, timeout=feed.timeout_seconds, follow_redirects=not headers
    ) as response:
        for piece in response.iter_bytes():
            body += piece
            if len(body) > LARGEST_ANSWER:
                raise PremonnError(f"the answer is over {LARGEST_ANSWER:,} bytes: ask for less")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("too slow")
    return response, bytes(body)
