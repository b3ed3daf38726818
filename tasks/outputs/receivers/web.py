"""A web service that takes each document as the POST of a JSON array."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from urllib.parse import parse_qsl

import httpx
import pandas as pd

from models.errors import PremonnError
from tasks.outputs.cells import documents
from tasks.outputs.formats import as_json
from tasks.outputs.receivers.base import Receipt, Receiver
from tasks.runtime.unlogged import unlogged
from tasks.settings.redaction import SHORTEST
from tasks.sources.feeds.web import explaining_failures, raise_if_passing

# These answers are about one body, so the next may still be taken.
ABOUT_THE_BODY = (400, 409, 410, 413, 422)
LONGEST_REASON = 200


class WebService(Receiver):
    def send(self, rows: pd.DataFrame) -> Iterator[Receipt]:
        write, posted = as_json(rows, self.output), rows.groupby("document")["posted_at"].max()
        with self._client() as client:
            for number, place in documents(rows):
                body = write(place)
                # A plan that changes and changes back has the same body, and is no repeat.
                key = sha256(f"{posted[number]} {rows['series'].iat[place.start]}".encode() + body)
                yield Receipt([number], self._post(client, body, key.hexdigest()[:32]))

    def check(self) -> str:
        with self._client() as client:
            if refusal := self._post(client, b"[]", "premonn-check"):
                return f"the service answers, but refuses an empty array ({refusal}): send a day to be sure"
        return "the service took an empty array"

    @contextmanager
    def _client(self) -> Iterator[httpx.Client]:
        headers = {name: self.secrets.fill(value) for name, value in self.output.headers.items()}
        # Those that stand in the settings may be keys too, and an answer may repeat them.
        written = [*headers.values(), *dict(parse_qsl(str(self.output.url).partition("?")[2])).values()]
        self.secrets.values.update(
            word for each in written for word in each.split()[-1:] if len(word) >= SHORTEST
        )
        # httpx times each read, and a trickle never trips that. `in_time` times the whole.
        with (
            unlogged(),
            explaining_failures(self.output, self.secrets),
            httpx.Client(headers=headers, timeout=2 * self.output.timeout_seconds) as client,
        ):
            yield client

    def _post(self, client: httpx.Client, body: bytes, key: str) -> str:
        """Why the body was refused, if it was. A redirect is not followed, as it would take the key along."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        url = self.secrets.fill(str(self.output.url))
        response = self.in_time(partial(client.post, url, content=body, headers=headers))
        if response.is_success:
            return ""
        said = " ".join(self.secrets.hide(response.text).split())[:LONGEST_REASON]
        message = f"HTTP {response.status_code} {said}".strip()
        if response.status_code in ABOUT_THE_BODY:
            return message
        raise_if_passing(response, message)
        raise PremonnError(f"{message}: check its url and headers")
