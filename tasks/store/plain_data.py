"""State as bytes: a line of JSON, then the raw arrays that it points to. Reading it runs no code."""

import json
from typing import Any

import numpy as np

from models.types import State

ARRAY, BYTES = "__array__", "__bytes__"


def encode(state: State) -> bytes:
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
        body.extend(value.tobytes())
        return {ARRAY: [begin, len(body), value.dtype.str, value.shape]}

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
        return entry

    return json.loads(header, object_hook=resolved)
