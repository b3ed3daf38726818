"""Keeps encoded states as rows of eight-byte words; sql/migrations/006_scale.sql says why."""

import numpy as np
import pandas as pd

from tasks.store.database import Database

WORD = np.dtype("<u8")


def put(database: Database, states: list[bytes]) -> pd.DataFrame:
    """Store their words, and return the columns that their checkpoints need."""
    ids = database.query("state_ids_take", count=len(states))["state_id"].to_numpy()
    words = [np.frombuffer(state, WORD, len(state) // WORD.itemsize) for state in states]
    rows = {
        "state_id": ids.repeat([len(each) for each in words]),
        "position": np.concatenate([np.arange(len(each)) for each in words]),
        "word": np.concatenate(words),
    }
    database.append("state_words", pd.DataFrame(rows))
    rest = [state[each.nbytes :] for state, each in zip(states, words, strict=True)]
    return pd.DataFrame({"state_id": ids, "state": rest})


def get(database: Database, checkpoints: pd.DataFrame) -> list[bytes]:
    ids = checkpoints["state_id"].fillna(0).astype(int)
    if ids.empty:
        return []
    rows = database.query("state_words_read", wanted=ids.to_frame(), low=int(ids.min()), high=int(ids.max()))
    words, owners = rows["word"].to_numpy(WORD), rows["state_id"].to_numpy()
    return [
        words[slice(*owners.searchsorted([number, number + 1]))].tobytes() + rest
        for number, rest in zip(ids, checkpoints["state"], strict=True)
    ]


def sweep(database: Database, low: int = 0, high: int = 2**62) -> None:
    """Delete the words that no checkpoint points to any more."""
    database.query("state_words_sweep", low=low, high=high)
