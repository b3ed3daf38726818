"""Files, tables and web services."""

from importlib import import_module
from pathlib import Path

from tasks.outputs.receivers.base import Receiver
from tasks.settings.outputs import Output

# By the setting that names it. Each is imported when it is used, since drivers are slow to import.
RECEIVERS = {
    "path": ("tasks.outputs.receivers.files", "Files"),
    "table": ("tasks.outputs.receivers.tables", "Table"),
    "url": ("tasks.outputs.receivers.web", "WebService"),
}


def receiver_of(output: Output, root: Path) -> Receiver:
    module, name = next(each for setting, each in RECEIVERS.items() if getattr(output, setting))
    return getattr(import_module(module), name)(output, root)
