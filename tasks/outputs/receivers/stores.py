"""The places that hold files. In each, a file appears whole or not at all."""

import io
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from models.errors import PremonnError
from tasks.store.whole_files import write_whole

SSH_PORT = 22


class Store(ABC):
    # What a person who checks the output should know.
    remark = ""

    @abstractmethod
    def put(self, path: str, content: bytes) -> None: ...

    @abstractmethod
    def remove(self, path: str) -> None: ...

    def close(self) -> None:
        return None


class LocalFolder(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def put(self, path: str, content: bytes) -> None:
        write_whole(self.root / Path(path).expanduser(), content)

    def remove(self, path: str) -> None:
        (self.root / Path(path).expanduser()).unlink()


class SftpServer(Store):
    def __init__(self, host: str, user: str, password: str, options: dict[str, Any], timeout: float) -> None:
        import fsspec
        import paramiko

        # It would print a traceback for each connection that breaks.
        logging.getLogger("paramiko").setLevel(logging.CRITICAL)
        name, colon, port = host.rpartition(":")
        name, port = (name, port) if colon and port.isdecimal() else (host, str(SSH_PORT))
        pinned = options.pop("host_key", None)
        login = {
            "username": user or None,
            "password": password or None,
            "port": int(port),
            "timeout": timeout,
        }
        policy = paramiko.MissingHostKeyPolicy()
        policy.missing_host_key = lambda client, hostname, key: self._verify(hostname, key, pinned)
        try:
            self.files = fsspec.filesystem(
                "sftp",
                host=name.strip("[]"),
                skip_instance_cache=True,
                host_key_policy=policy,
                **login | options,
            )
        except paramiko.AuthenticationException:
            raise PremonnError(
                "the server refused the login: check the user, and the password or key"
            ) from None
        self.folders: set[PurePosixPath] = set()

    def _verify(self, hostname: str, key: Any, pinned: str | None) -> None:
        """Before any password is sent: against `host_key`, or else ~/.ssh/known_hosts."""
        import paramiko

        known = paramiko.HostKeys()
        with suppress(OSError, paramiko.hostkeys.InvalidHostKey):
            known.load(str(Path.home() / ".ssh" / "known_hosts"))
        listed = (known.lookup(hostname) or {}).get(key.get_name())
        expected = pinned or (listed and listed.fingerprint)
        if not expected:
            self.remark = f'. Any host key is trusted: pin it with options.host_key = "{key.fingerprint}"'
        elif expected != key.fingerprint:
            raise PremonnError(
                f"the server's key is {key.fingerprint}, not {expected}: "
                "ask its owner whether it changed, then set options.host_key"
            )

    def put(self, path: str, content: bytes) -> None:
        # fsspec would parse the path as a URL, and does not check the size of what arrived.
        server, target = self.files.ftp, self._place(path)
        partial = str(target.with_name(f".{target.name}.part"))
        self._make(target.parent)
        server.putfo(io.BytesIO(content), partial)
        try:
            server.posix_rename(partial, str(target))
        except OSError:
            # A server without that extension renames only to a free name.
            server.stat(partial)
            with suppress(FileNotFoundError):
                server.remove(str(target))
            server.rename(partial, str(target))

    def remove(self, path: str) -> None:
        self.files.ftp.remove(str(self._place(path)))

    def close(self) -> None:
        self.files.client.close()

    def _place(self, path: str) -> PurePosixPath:
        return PurePosixPath(path.removeprefix("~/") if path.startswith("~/") else f"/{path}")

    def _make(self, folder: PurePosixPath) -> None:
        if folder not in self.folders and folder != folder.parent:
            try:
                self.files.ftp.stat(str(folder))
            except FileNotFoundError:
                self._make(folder.parent)
                self.files.ftp.mkdir(str(folder))
            self.folders.add(folder)


class Bucket(Store):
    def __init__(self, bucket: str, key: str, secret: str, options: dict[str, Any], timeout: float) -> None:
        import fsspec

        login = {"key": key or None, "secret": secret or None}
        # premonn has retries of its own, which would multiply with these.
        limits = {"connect_timeout": timeout, "read_timeout": timeout, "retries": {"total_max_attempts": 1}}
        self.files = fsspec.filesystem(
            "s3", skip_instance_cache=True, config_kwargs=limits, **login | options
        )
        self.files.retries, self.bucket = 1, bucket

    def put(self, path: str, content: bytes) -> None:
        self.files.pipe_file(f"{self.bucket}/{path}", content)

    def remove(self, path: str) -> None:
        try:
            self.files.rm_file(f"{self.bucket}/{path}")
        except PermissionError:  # sending does not need that right
            self.remark = f", except that the login may not delete: remove {path} yourself"


STORES: dict[str, Callable[..., Store]] = {"sftp": SftpServer, "s3": Bucket}
