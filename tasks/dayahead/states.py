"""Keeps encoded states, compressed, as rows of eight-byte words; sql/migrations/006_scale.sql says why."""

from contextlib import suppress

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
    rows = {
        "state_id": ids.repeat([len(each) for each in words]),
        "position": np.concatenate([np.arange(len(each), dtype=np.int32) for each in words]),
        "word": np.concatenate(words),
    }
    database.append("state_words", pd.DataFrame(rows, copy=False))
    rest = [state[each.nbytes :] for state, each in zip(states, words, strict=True)]
    return pd.DataFrame({"state_id": ids, "state": rest})


def get(database: Database, checkpoints: pd.DataFrame) -> list[bytes]:
    return list(map(expanded, as_stored(database, checkpoints)))


def as_stored(database: Database, checkpoints: pd.DataFrame) -> list[bytes]:
    ids = checkpoints["state_id"].fillna(0).astype(int)
    if ids.empty:
        return []
    rows = database.arrow("state_words_read", wanted=ids.to_frame(), low=int(ids.min()), high=int(ids.max()))
    owners, positions, words = (each.to_numpy() for each in rows.columns)
    # They come in order unless the table was rewritten.
    if not np.all(
        (owners[1:] > owners[:-1]) | ((owners[1:] == owners[:-1]) & (positions[1:] > positions[:-1]))
    ):
        order = np.lexsort((positions, owners))
        owners, words = owners[order], words[order]
    words = words.astype(WORD, copy=False)
    return [
        words[slice(*owners.searchsorted([number, number + 1]))].tobytes() + rest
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
