"""Runs one of Prefect's documented commands."""

import os
import runpy
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from tempfile import TemporaryFile

from tasks.runtime.helper import Helper, finishing


def run_prefect(
    words: Sequence[str],
    folder: str = ".",
    environment: Mapping[str, str] | None = None,
    timeout: float | None = None,
    grace: float = 0,
) -> None:
    """Raises ChildProcessError, with what it printed, if it fails. `grace` is as for `finishing`."""
    with TemporaryFile() as log, closing(Helper(environment, log)) as helper:
        try:
            helper.call(_run, words, folder, grace, timeout=timeout)
        except (EOFError, OSError) as error:
            log.seek(0)
            raise ChildProcessError(f"{log.read().decode(errors='replace')[-2000:]}{error}") from None


def _run(words: Sequence[str], folder: str, grace: float) -> None:
    os.chdir(folder)
    sys.argv[:] = ["prefect", *words]
    try:
        with finishing(grace):
            runpy.run_module("prefect", run_name="__main__")
    except SystemExit as ended:
        if ended.code:
            raise
