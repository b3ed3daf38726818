"""Files that only save work, and can be deleted at any time. Whoever reads one checks that it still holds.

They are larger than all states together, so the database and its backups do without them.
"""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from zlib import crc32

from models.types import State
from tasks.store import plain_data
from tasks.store.whole_files import write_whole

FOLDER = ".cache"


def read(root: Path, key: object) -> bytes | None:
    with suppress(OSError):
        return _path(root, key).read_bytes()
    return None


def write(root: Path, key: object, encoded: bytes) -> None:
    with suppress(OSError):
        write_whole(_path(root, key), encoded)


def encode(data: State, compress: bool = False) -> bytes:
    encoded = plain_data.encode(data, compress)
    return encoded + crc32(encoded).to_bytes(4)


def decode(stored: bytes | None) -> State:
    """The plain data in a cached file. A file that is missing or damaged gives an empty state."""
    # Four zeros alone would pass as the checksum of nothing.
    if not stored or len(stored) <= 4 or crc32(memoryview(stored)[:-4]).to_bytes(4) != stored[-4:]:
        return {}
    return plain_data.decode(stored)


def _path(root: Path, key: object) -> Path:
    return root / FOLDER / sha256(repr(key).encode()).hexdigest()[:32]
