"""Real servers on loopback, and a wire to them that can be cut."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer
from threading import Event, Thread

import pytest

from tests.support import free_port

PASSWORD = "s3cret-pw"


@contextmanager
def postgresql():
    """Its port. The user is meter."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("PostgreSQL is not installed")
    # PostgreSQL refuses to run as root.
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "meter", "-A", "scram-sha-256", "--pwfile=password", "--no-sync", "-E", "UTF8")
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -c timezone=Europe/Athens", "start")
        try:
            yield port
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@contextmanager
def openssh(folder):
    """Its port. It lets this user in with the key `folder`/key."""
    if not Path("/usr/sbin/sshd").exists():
        pytest.skip("OpenSSH's server is not installed")
    port = free_port()
    for name in ("host", "key"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    (folder / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/key.pub\n"
        "PidFile none\nStrictModes no\nUsePAM yes\nPasswordAuthentication no\n"
        "KbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
    )
    server = subprocess.Popen(["/usr/sbin/sshd", "-D", "-f", folder / "config", "-E", folder / "log"])
    try:
        while b"listening" not in (folder / "log").read_bytes() if (folder / "log").exists() else True:
            assert server.poll() is None, "sshd stopped"
            time.sleep(0.05)
        yield port
    finally:
        server.kill()
        server.wait()


@contextmanager
def s3():
    """The port of an S3-compatible server."""
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        yield server.get_host_and_port()[1]
    finally:
        server.stop()


@contextmanager
def _serving(server):
    server.daemon_threads = True
    Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    try:
        server.port = server.server_address[1]
        yield server
    finally:
        server.shutdown()
        server.server_close()


@contextmanager
def web_service():
    """It keeps the (headers, records) that it took in `posts`. `answer` gives a status and a text."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            with suppress(ValueError, OSError):  # half a request
                records = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status, text = server.answer(records)
                if status == 200:
                    server.posts.append((self.headers, records))
                self.wfile.write(f"HTTP/1.1 {status} -\r\nContent-Length: {len(text)}\r\n\r\n{text}".encode())

        def log_message(self, *_):
            pass

    with _serving(ThreadingHTTPServer(("127.0.0.1", 0), Handler)) as server:
        server.posts, server.answer = [], lambda records: (200, "")
        yield server


@contextmanager
def wire(port):
    """A way to `port` that carries `allowance` more bytes towards it, and then breaks.

    If it `stalls`, it stays open instead, and sets `stalled`. `carried` counts the bytes.
    """

    class Handler(BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as far:
                Thread(target=self.answers, args=[far], daemon=True).start()
                while data := self.request.recv(1 << 16):
                    passed = data[: int(min(line.allowance, len(data)))]
                    line.allowance, line.carried = line.allowance - len(passed), line.carried + len(passed)
                    far.sendall(passed)
                    if passed != data:
                        if not line.stalls:
                            break
                        line.stalled.set()
                far.shutdown(socket.SHUT_RDWR)

        def answers(self, far):
            with suppress(OSError):
                while data := far.recv(1 << 16):
                    self.request.sendall(data)
                self.request.shutdown(socket.SHUT_RDWR)

    with _serving(ThreadingTCPServer(("127.0.0.1", 0), Handler)) as line:
        line.allowance, line.carried, line.stalls, line.stalled = float("inf"), 0, False, Event()
        yield line
