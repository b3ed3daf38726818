"""Reads the list of fields."""

from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches

import pandas as pd

from models.errors import PremonnError
from models.harvest.campaign import Field
from models.harvest.crop import Crop
from tasks.harvest.checks import RowChecks
from tasks.harvest.records import read_rows
from tasks.harvest.samples import PLANTS
from tasks.settings.sources import FileSource
from tasks.settings.workspace import WorkspaceFolder
from tasks.sources.reader import source_files

RANGES = {"area": (0, 10_000, "ha"), "plants_per_ha": PLANTS}
COLUMNS = (
    dict.fromkeys(("field", "farm", "region"), "text")
    | dict.fromkeys(RANGES, "number")
    | dict.fromkeys(("earliest", "latest", "lifted"), "date")
)


def read_fields(
    workspace: WorkspaceFolder,
    source: FileSource,
    farms: Mapping[str, Crop],
    plants_per_ha: float,
    as_of: date,
) -> list[Field]:
    """From the newest file. What a row leaves out comes from its pilot farm."""
    path = source_files(workspace.root, source)[-1]
    rows = read_rows(path, source, COLUMNS, {"farm", "area"})
    if rows.empty:
        raise PremonnError(f"{path} lists no field: add some, or remove `fields` from premonn.toml")
    rows["field"] = rows["field"].fillna(rows["farm"])
    checks = RowChecks(path, rows)
    checks.filled("farm", "area")
    checks.passed()
    checks.within(RANGES)
    checks.unique(["field"], '"{field}" is listed twice, first on line {first}: give each field its own name')
    unknown = ~rows["farm"].isin(list(farms))
    checks.refuse(
        unknown,
        f'farm "{{farm}}" has no sample up to {as_of}: name a pilot farm, such as "{{nearest}}"',
        nearest=rows["farm"][unknown].map(lambda name: get_close_matches(name, farms, 1, 0)[0]),
    )
    checks.refuse(
        rows["earliest"] > rows["latest"], "earliest {earliest:%F} is after latest {latest:%F}: swap them"
    )
    checks.passed()
    return [
        Field(
            name=row.field,
            farm=row.farm,
            region=row.region if pd.notna(row.region) else farms[row.farm].region,
            area=row.area,
            plants_per_ha=row.plants_per_ha
            if pd.notna(row.plants_per_ha)
            else farms[row.farm].plants_per_ha or plants_per_ha,
            earliest=row.earliest.date() if pd.notna(row.earliest) else date.min,
            latest=row.latest.date() if pd.notna(row.latest) else date.max,
            lifted=row.lifted.date() if row.lifted <= pd.Timestamp(as_of) else None,
        )
        for row in rows.itertuples()
    ]
