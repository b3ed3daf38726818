"""Travels with a registered model, beside a copy of premonn's code for where none is installed."""

import atexit
import shutil
import sys
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

CODE = "premonn-code.zip"


def _load_pyfunc(path: str) -> object:
    """MLflow calls this by name."""
    # A process can hold only one premonn, so an installed one goes first.
    if not find_spec("premonn"):
        folder = tempfile.mkdtemp(prefix="premonn-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        shutil.unpack_archive(Path(__file__).with_name(CODE), folder)
        sys.path.append(folder)
    import_module("premonn")  # which pins its other packages
    from tasks.dayahead.tracking.saved_model import SavedModel

    return SavedModel(Path(path).read_bytes())
