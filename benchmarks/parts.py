"""The command line of a benchmark that has several parts."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path


def run_parts(description: str, parts: Sequence[Callable[[Path], None]]) -> None:
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=", ".join(named))
    arguments = parser.parse_args()
    for chosen in arguments.parts or named:
        print(f"\n{named[chosen].__doc__}", flush=True)
        named[chosen](arguments.data)
