"""Keeps the predictors' solutions between nights, as files that can be deleted at any time.

They are several times the size of a state and follow from it, so the database and its backups do without.
"""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from zlib import crc32

from models.types import State
from tasks.dayahead.store import Track
from tasks.reports.tables import write_whole
from tasks.store import plain_data

FOLDER = ".cache"


def read(root: Path, track: Track) -> bytes | None:
    with suppress(OSError):
        return _path(root, track).read_bytes()
    return None


def write(root: Path, track: Track, encoded: bytes) -> None:
    with suppress(OSError):
        write_whole(_path(root, track), encoded)


def encode(solutions: State) -> bytes:
    encoded = plain_data.encode(solutions)
    return encoded + crc32(encoded).to_bytes(4)


def decode(stored: bytes | None) -> State:
    """Nothing, from a file that is damaged."""
    return plain_data.decode(stored) if stored and crc32(stored[:-4]).to_bytes(4) == stored[-4:] else {}


def _path(root: Path, track: Track) -> Path:
    return root / FOLDER / f"{sha256(repr(track).encode()).hexdigest()[:32]}.solutions"
