"""What nights of many series cost: python -m benchmarks.many_series [PART ...]

fleet.py makes the workspaces. Nothing else may run meanwhile.
"""

import argparse
import pickle
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.feeders import KINDS
from benchmarks.fleet import Fleet
from benchmarks.measuring import Cost, released_code

FEW, MORE = 8, 32
OWN_VARIABLES = ("temperature", "humidity", "wind")


def own_site(scratch: Path, options: argparse.Namespace) -> None:
    """A further series with a station and three forecast variables of its own, beside the release."""
    fleets = [
        [_templates(Fleet(scratch / f"{name} own", FEW, variables=OWN_VARIABLES, kinds=FEW, code=code))]
        for name, code in _codes(scratch).items()
    ]
    for own in fleets:
        own[:] = [
            own[0].grown(Path(f"{own[0].folder} {size}"), size, per_site=1) for size in (FEW, FEW + MORE)
        ]
    nights = _in_turns([each for own in fleets for each in own], options.nights)
    then, now = _further(nights, "cpu_seconds", MORE)
    print(f"A further series with its own site: {now:.3f} CPU-s against {then:.3f}, {now / then:.2f}")
    print(f"  its cached files: {fleets[1][1].megabytes('.cache/*') / (FEW + MORE):.2f} MB", flush=True)


def shared_sites(scratch: Path, options: argparse.Namespace) -> None:
    """A further series of the fleet and the flow's own share of it, beside the release; and late nights."""
    templates = [_templates(Fleet(scratch / name, code=code)) for name, code in _codes(scratch).items()]
    size = options.sizes[0]
    fleets = [each.grown(Path(f"{each.folder} {n} beside"), n) for each in templates for n in (KINDS, size)]
    nights = _in_turns(fleets, options.nights)
    figures = {
        "A further series, CPU-s": _further(nights, "cpu_seconds", size - KINDS),
        "  the flow's own share": _further(nights, "own_seconds", size - KINDS),
        "  its cached files, MB": [each.megabytes(".cache/*") / size for each in fleets[1::2]],
    }
    for what, (then, now) in figures.items():
        print(f"{what}: {now:.3f} against {then:.3f}, {now / then:.2f}")
    ordinary = np.mean([night[-1].cpu_seconds for night in nights])
    for what, share in (("Every meter late", 1), ("The night after", 0)):
        print(
            f"{what}: {fleets[-1].night(share, 0).cpu_seconds / ordinary:.2f} times an ordinary night",
            flush=True,
        )


def sizes(scratch: Path, options: argparse.Namespace) -> None:
    """Whole nights of the fleet."""
    templates = _templates(Fleet(scratch / "now"))
    for size in options.sizes:
        fleet = templates.grown(scratch / f"now {size}", size)
        for _ in range(options.nights):
            before, cost = fleet.megabytes(), fleet.night()
            print(
                f"{size:6,} series, {fleet.day}: {cost}; "
                f"database {before:,.0f} to {fleet.megabytes():,.0f} MB, "
                f"cache {fleet.megabytes('.cache/*'):,.0f} MB",
                flush=True,
            )
        if not options.keep:
            shutil.rmtree(fleet.folder)


def _codes(scratch: Path) -> dict[str, Path | None]:
    return {"then": released_code(scratch), "now": None}


def _templates(fleet: Fleet) -> Fleet:
    """After its first two nights. The parts share these."""
    done = fleet.folder / "fleet.pickle"
    if not done.exists():
        fleet.first_night()
        fleet.night(late_share=0, faulty_share=0)
        done.write_bytes(pickle.dumps(fleet))
    return pickle.loads(done.read_bytes())


def _in_turns(fleets: list[Fleet], nights: int) -> list[list[Cost]]:
    """[night, fleet], since a shared machine's speed drifts."""
    return [[each.night() for each in fleets] for _ in range(nights)]


def _further(nights: list[list[Cost]], figure: str, more: int) -> np.ndarray:
    """Of fleets in pairs, of which the second has so many `more` series."""
    means = np.mean([[getattr(cost, figure) for cost in night] for night in nights], axis=0)
    return (means[1::2] - means[::2]) / more


if __name__ == "__main__":
    parts = {each.__name__: each for each in (own_site, shared_sites, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10000])
    parser.add_argument("--nights", type=int, default=7)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the workspaces")
    given = parser.parse_args()
    with TemporaryDirectory() as temporary:
        for part in given.parts or parts:
            parts[part](given.keep or Path(temporary), given)
