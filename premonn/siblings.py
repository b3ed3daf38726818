"""Pins the packages installed beside premonn, whose plain names a user's own folder may share."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

NAMES = ("sql", "models", "tasks", "flows")


def pin() -> None:
    """Import them from beside this package, wherever the current folder stands on the path."""
    home = Path(__file__).resolve().parents[1]
    for name in NAMES:
        if name not in sys.modules:
            spec = PathFinder.find_spec(name, [str(home)])
            assert spec and spec.loader, f"premonn is installed without its {name} package"
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        # Ours come first, and a user's modules in a package of the same name stay importable.
        module, ours = sys.modules[name], str(home / name)
        theirs = [str(Path(entry, name).resolve()) for entry in sys.path if Path(entry, name).is_dir()]
        module.__path__ = list(dict.fromkeys([ours, *getattr(module, "__path__", []), *theirs]))
    # A user's own `tasks` package may have been imported in place of ours.
    import_module("tasks.moved")
