"""State as bytes: a line of JSON, then the raw arrays that it points to. Reading it runs no code."""

import json
from typing import Any

import numpy as np

from models.types import State

ARRAY, BYTES, PLANES = "__array__", "__bytes__", "__planes__"
SMALLEST_COMPRESSED = 4096


def encode(state: State, compress: bool = False) -> bytes:
    """Large arrays `compress` best as planes: the first bytes of all their numbers, then the second ones."""
    body = bytearray()

    def pointer(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        begin = len(body)
        if isinstance(value, bytes):
            body.extend(value)
            return {BYTES: [begin, len(body)]}
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"state must be plain data, but holds {type(value).__name__}")
        kind, content = ARRAY, value.tobytes()
        if compress and len(content) >= SMALLEST_COMPRESSED:
            kind, content = (
                PLANES,
                _zstd().compress(np.frombuffer(content, np.uint8).reshape(value.size, -1).T.tobytes()),
            )
        body.extend(content)
        return {kind: [begin, len(body), value.dtype.str, value.shape]}

    return json.dumps(state, default=pointer).encode() + b"\n" + body


def decode(stored: bytes) -> State:
    stored = bytes(stored)
    split = stored.index(b"\n")
    header, body = stored[:split], memoryview(stored)[split + 1 :]

    def resolved(entry: dict[str, Any]) -> Any:
        if BYTES in entry:
            return bytes(body[slice(*entry[BYTES])])
        if ARRAY in entry:
            begin, end, dtype, shape = entry[ARRAY]
            return np.frombuffer(body[begin:end], dtype).reshape(shape).copy()
        if PLANES in entry:
            begin, end, dtype, shape = entry[PLANES]
            array = np.empty(shape, dtype)
            planes = np.frombuffer(_zstd().decompress(body[begin:end], array.nbytes), np.uint8)
            for place, plane in enumerate(planes.reshape(array.itemsize, -1)):
                array.reshape(-1).view(np.uint8)[place :: array.itemsize] = plane
            return array
        return entry

    return json.loads(header, object_hook=resolved)


def _zstd() -> Any:
    import pyarrow as pa  # commands that only read do without it

    return pa.Codec("zstd")
