"""Keeps encoded states, compressed, as rows of eight-byte words; sql/migrations/006_scale.sql says why."""

from collections import defaultdict
from contextlib import suppress
from operator import itemgetter

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.store.database import Database

WORD = np.dtype("<u8")
# Then the full length as a word. States that are not compressed begin with a brace.
COMPRESSED = b"zstd v1\n"


def put(database: Database, states: list[bytes]) -> pd.DataFrame:
    """Store their words, and return the columns that their checkpoints need."""
    ids = database.query("state_ids_take", count=len(states))["state_id"].to_numpy()
    states = list(map(compressed, states))
    words = [np.frombuffer(state, WORD, len(state) // WORD.itemsize) for state in states]
    positions = np.arange(max(map(len, words)), dtype=np.int32)
    batches = [
        pa.record_batch(
            {"state_id": np.full(len(own), number), "position": positions[: len(own)], "word": own}
        )
        for number, own in zip(ids, words, strict=True)
    ]
    database.connection.from_arrow(pa.Table.from_batches(batches)).insert_into("state_words")
    rest = [state[each.nbytes :] for state, each in zip(states, words, strict=True)]
    return pd.DataFrame({"state_id": ids, "state": rest})


def get(database: Database, checkpoints: pd.DataFrame) -> list[bytes]:
    return list(map(expanded, as_stored(database, checkpoints)))


def as_stored(database: Database, checkpoints: pd.DataFrame) -> list[bytes]:
    ids = checkpoints["state_id"].fillna(0).astype(int)
    if ids.empty:
        return []
    rows = database.arrow("state_words_read", wanted=ids.to_frame(), low=int(ids.min()), high=int(ids.max()))
    runs = defaultdict(list)
    # Whole runs of words are taken where they lie, since copying them one by one would take longest.
    for batch in filter(len, rows.to_batches()):
        owners, positions, words = (each.to_numpy() for each in batch.columns)
        cuts = np.flatnonzero((owners[1:] != owners[:-1]) | (np.diff(positions) != 1)) + 1
        for first, run in zip([0, *cuts], np.split(words.astype(WORD, copy=False), cuts), strict=True):
            runs[owners[first]].append((positions[first], run.data))
    return [
        b"".join([*(run for _, run in sorted(runs[number], key=itemgetter(0))), rest])
        for number, rest in zip(ids, checkpoints["state"], strict=True)
    ]


def compressed(state: bytes) -> bytes:
    """One that is compressed already stays as it is, so that workers can do this."""
    if state.startswith(COMPRESSED):
        return state
    return COMPRESSED + len(state).to_bytes(8) + pa.compress(state, "zstd", asbytes=True)


def expanded(stored: bytes) -> bytes:
    """One that is damaged stays as it is, and so fails only its own series."""
    if stored.startswith(COMPRESSED):
        with suppress(OSError, ValueError, MemoryError, OverflowError):
            return pa.decompress(stored[16:], int.from_bytes(stored[8:16]), "zstd", asbytes=True)
    return stored


def sweep(database: Database, low: int = 0, high: int = 2**62) -> None:
    """Delete the words that no checkpoint points to any more."""
    database.query("state_words_sweep", low=low, high=high)
