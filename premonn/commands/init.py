import json
import os
from pathlib import Path
from typing import Annotated

import typer

from models.errors import PremonnError
from premonn.commands.common import open_workspace

TEMPLATE = """\
# One block for each series. Paths are relative to this file. docs/settings.md lists every setting.
[series.{name}]
timezone = {timezone}  # the clock that days, issue times and times without an offset follow
load = {{ path = {path} }}
# country = "GR"  # public holidays
# weather = {{ path = "weather.csv" }}
# holidays = {{ path = "holidays.csv" }}  # your own irregular days
# preset = "paper"
"""


def init(
    context: typer.Context,
    load_file: Annotated[Path | None, typer.Argument(help="A file of load readings.")] = None,
    timezone: Annotated[str, typer.Option(help="The series' IANA time zone.")] = "UTC",
) -> None:
    """Write a commented premonn.toml."""
    from tasks.sources.tidy import read_load

    workspace = open_workspace(context)
    if workspace.settings_file.exists():
        raise PremonnError(f"{workspace.settings_file} exists already: edit it, or remove it first")
    if load_file:
        read_load(load_file, timezone)
    path = os.path.relpath(load_file.resolve(), workspace.root) if load_file else "load.csv"
    quoted = {"name": Path(path).stem, "timezone": timezone, "path": path}
    workspace.root.mkdir(parents=True, exist_ok=True)
    text = TEMPLATE.format(**{key: json.dumps(value, ensure_ascii=False) for key, value in quoted.items()})
    workspace.settings_file.write_text(text, encoding="utf-8")
    typer.echo(f"Wrote {workspace.settings_file}. Check it, then run `premonn forecast`.")
