from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit

import pytest

from tasks.sources.feeds import retry
from tests.tasks.ingest.helpers import SECRET


@pytest.fixture
def server(monkeypatch):
    """Answers with `server.answer(query)`, a status and a body, and keeps the queries in `server.asked`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            own.asked.append(dict(parse_qsl(urlsplit(self.path).query)))
            own.path = urlsplit(self.path).path
            status, body = own.answer(own.asked[-1])
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            pass

    monkeypatch.setenv("FEED_KEY", SECRET)
    monkeypatch.setattr(retry, "FIRST_PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        own.asked, own.url = [], f"http://127.0.0.1:{own.server_port}"
        Thread(target=own.serve_forever, args=[0.01], daemon=True).start()
        yield own
        own.shutdown()
