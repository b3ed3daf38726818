"""Readings in compressed blocks, which the flow passes on as they are and only a worker unpacks."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from models.clock import Readings

# One of an owner's runs of readings: its source, variable and station, and whether it is a forecast.
Stream = tuple[str, str, str, bool]
LOAD: Stream = ("", "", "", False)
# Values with three decimals or fewer take half the room as whole numbers.
SCALE = 1000


def pack(streams: Mapping[Stream, Readings]) -> bytes:
    columns, scaled = [], []
    for own in streams.values():
        whole = np.rint(np.clip(own.value, -1e12, 1e12) * SCALE)
        scaled.append(bool((whole / SCALE == own.value).all()))
        values = whole.astype(np.int64) if scaled[-1] else own.value.view(np.int64)
        columns += [np.diff(own.start, prepend=0), own.seconds, values]
        columns += [] if own.issued is None else [own.start - own.issued]
    body = np.concatenate(columns, dtype="<i8")
    header = [len(body), list(streams), [len(own.start) for own in streams.values()], scaled]
    return json.dumps(header).encode() + b"\n" + pa.compress(body, "zstd", asbytes=True)


@dataclass(frozen=True, eq=False)
class Packed:
    """Blocks in order of time, of which the readings from `since` to before `until` are wanted."""

    blocks: list[bytes]
    since: int
    until: int

    def first_start(self) -> int | None:
        for block in self.blocks:
            if found := replace(self, blocks=[block]).unpacked():
                return min(int(each.start[0]) for each in found.values())
        return None

    def unpacked(self) -> dict[Stream, Readings]:
        parts, codec = defaultdict(list), pa.Codec("zstd")
        for block in self.blocks:
            header, _, body = block.partition(b"\n")
            size, *streams = json.loads(header)
            numbers = np.frombuffer(codec.decompress(body, 8 * size), "<i8")
            for stream, count, is_scaled in zip(*streams, strict=True):
                end = (3 + stream[-1]) * count
                (steps, seconds, values, *lead), numbers = numbers[:end].reshape(-1, count), numbers[end:]
                start, values = steps.cumsum(), values / SCALE if is_scaled else values.view("<f8")
                parts[tuple(stream)].append((start, seconds, values, *(start - each for each in lead)))
        found = {}
        for stream in sorted(parts):
            columns = list(map(np.concatenate, zip(*parts[stream], strict=True)))
            first, end = columns[0].searchsorted([self.since, self.until])
            if first < end:
                found[stream] = Readings(*(each[first:end] for each in columns))
        return found
