"""Keeps what is said about a thousand series as short as what is said about ten."""

from collections import defaultdict
from collections.abc import Iterable

MOST_LISTED = 10
MOST_NAMED = 3


def grouped(messages: Iterable[tuple[str, str]]) -> list[str]:
    """Lines from (series, message). When there are many, series that share a message share a line."""
    pairs = list(messages)
    if len(pairs) <= MOST_LISTED:
        return [f"{name}: {text}" for name, text in pairs]
    names = defaultdict(list)
    for name, text in pairs:
        names[text].append(name)
    commonest = sorted(names, key=lambda text: -len(names[text]))
    lines = [f"{some(names[text])}: {text}" for text in commonest[:MOST_LISTED]]
    if rest := [name for text in commonest[MOST_LISTED:] for name in names[text]]:
        lines.append(f"{some(rest)}: other messages; run again with --series to see one")
    return lines


def some(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
