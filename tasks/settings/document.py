"""Reads and checks premonn.toml."""

import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, Field, ValidationError, field_validator, model_validator

from models.errors import PremonnError
from models.types import Settings
from tasks.settings.compute import ComputeSettings
from tasks.settings.harvest import HarvestSettings
from tasks.settings.operations import OperationsSettings
from tasks.settings.outlook import OutlookSettings
from tasks.settings.outputs import Output, named
from tasks.settings.redaction import redacted
from tasks.settings.series import SeriesSettings
from tasks.settings.sources import BACKSLASHES, FileSource

WHOLE_BLOCK = {
    "site",
    "load",
    "weather",
    "weather_forecast",
    "drivers",
    "holidays",
    "events",
    "all_series",
    "total",
    "overrides",
}
# Their values are never repeated in a message.
PRIVATE = re.compile(r"\.(webhook|heartbeat|url|headers|query|scheduler|options|\w+_env)\b")


class Document(Settings):
    series: dict[str, SeriesSettings] = Field(default_factory=dict)
    harvest: HarvestSettings | None = None
    outlook: OutlookSettings = OutlookSettings()
    operations: OperationsSettings = OperationsSettings()
    compute: ComputeSettings = ComputeSettings()
    outputs: Annotated[list[Output], AfterValidator(named)] = Field(default_factory=list)
    # For each block that names none of its own.
    events: FileSource | None = None

    @model_validator(mode="before")
    @classmethod
    def _events_for_all(cls, document: Any) -> Any:
        blocks = document.get("series") if isinstance(document, dict) and "events" in document else None
        if not isinstance(blocks, dict) or not all(isinstance(block, dict) for block in blocks.values()):
            return document
        shared = {"events": document["events"]}
        return document | {"series": {name: shared | block for name, block in blocks.items()}}

    @field_validator("series", mode="before")
    @classmethod
    def _named_by_heading(cls, blocks: Any) -> Any:
        if not isinstance(blocks, dict) or not all(isinstance(block, dict) for block in blocks.values()):
            raise ValueError("give each series a heading with its name, such as [series.town]")
        return {name: _with_overrides(block | {"name": name, "site": name}) for name, block in blocks.items()}


def _with_overrides(block: dict[str, Any]) -> dict[str, Any]:
    """Each override becomes a whole series' settings, so that it is checked on load like any other."""
    place, overrides = f"[series.{block['name']}.overrides.<key>]", block.get("overrides", {})
    if not isinstance(overrides, dict) or not all(isinstance(each, dict) for each in overrides.values()):
        raise ValueError(f"give each override a heading, such as {place}")
    if shared := [name for each in overrides.values() for name in each if name in WHOLE_BLOCK]:
        raise ValueError(f"{shared[0]} is for the whole block: move it out of {place}")
    if own := [
        name for each in (block, *overrides.values()) for name in ("retired_on", "left") if name in each
    ]:
        raise ValueError(f"{own[0]} is not a setting: remove it, and use `premonn retire`")
    if block.get("all_series") and "sum_of" in block:
        raise ValueError(f"sum_of is for one series: move it to {place}, or use total")
    defaults = {name: value for name, value in block.items() if name not in ("total", "overrides")}
    whole = {key: _merged(defaults, each) | {"name": key} for key, each in overrides.items()}
    return block | {"overrides": whole}


def _merged(defaults: Any, changes: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(changes, dict)):
        return changes
    return defaults | {name: _merged(defaults.get(name), value) for name, value in changes.items()}


def read_document(path: Path) -> Document:
    try:
        return Document.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except FileNotFoundError:
        raise PremonnError(
            f"{path} does not exist: run `premonn init` there, or name the right folder with --workspace"
        ) from None
    except UnicodeDecodeError:
        raise PremonnError(f"{path} is not UTF-8 text: save it again as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        escaped = re.search(r"hex value|Unescaped|Unicode scalar", str(error))
        raise PremonnError(
            f"{path} is not valid TOML: {error}" + f": {BACKSLASHES}" * bool(escaped)
        ) from None
    except ValidationError as error:
        raise PremonnError(f"{path}: " + "\n  ".join(_problems(error))) from None


def _problems(error: ValidationError) -> list[str]:
    problems: dict[str, str] = {}
    for found in error.errors():
        # A setting of several types fails once for each, under names that the user never wrote.
        parts = [str(part) for part in found["loc"]]
        if parts[:1] == ["outputs"] and parts[1:]:
            parts[1] = str(int(parts[1]) + 1)  # people count blocks from one
        place = ".".join(
            part for part in parts if not part.startswith(("literal[", "constrained-", "function-", "<"))
        )
        if re.sub(r"\.overrides\.[^.]+", "", place) in problems.keys() - {place}:
            continue  # inherited from the block
        if found["type"] == "extra_forbidden":
            close = get_close_matches(parts[-1], sorted(set(_setting_names(Document)) - {parts[-1]}), 1)
            cure = f'did you mean "{close[0]}"?' if close else "remove it, or see `premonn manual settings`"
            problems[place] = f"{place} is not a setting; {cure}"
        elif found["type"] == "missing":
            problems[place] = f"{place} is missing: add it"
        elif found["type"] == "value_error":
            problems[place] = f"{place}: {found['msg'].removeprefix('Value error, ')}"
        else:
            # A whole table may hold one of the private settings.
            private = PRIVATE.search(place) or "{" in repr(found["input"])
            problems.setdefault(
                place, f"{place}: {found['msg']}" + f", but is {found['input']!r}" * (not private)
            )
    return [redacted(problem) for problem in problems.values()]


def _setting_names(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            if name != "overrides":
                yield from _setting_names(field.annotation)
    for argument in get_args(annotation):
        yield from _setting_names(argument)
