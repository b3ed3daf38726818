"""Brings the pilot farms' samples into the database."""

from datetime import date
from pathlib import Path

import pandas as pd

from models.errors import PremonnError
from models.harvest.crop import Crop, crops_from, season_of
from models.harvest.forecaster import HIGHEST_POL
from tasks.harvest.checks import RowChecks
from tasks.harvest.records import read_rows
from tasks.settings.harvest import HarvestSettings
from tasks.settings.workspace import WorkspaceFolder
from tasks.sources.reader import source_files
from tasks.store.database import writing

PLANTS = (10_000, 250_000, "plants a hectare")
RANGES = {
    "pol": (1, HIGHEST_POL, "%"),
    "root_weight": (0, 10_000, "g"),
    "sodium": (0, 300, "mmol/kg"),
    "potassium": (0, 500, "mmol/kg"),
    "amino_n": (0, 300, "mmol/kg"),
    "plants_per_ha": PLANTS,
}
COLUMNS = (
    dict.fromkeys(("farm", "region", "plot"), "text")
    | dict.fromkeys(("date", "sowing_date"), "date")
    | dict.fromkeys((*RANGES, "days_after_sowing", "plants_1000_ha"), "number")
)


def harvest_settings(workspace: WorkspaceFolder) -> HarvestSettings:
    if workspace.declared.harvest is None:
        raise PremonnError(
            f"{workspace.settings_file} has no [harvest] block: add one that names the samples"
        )
    return workspace.declared.harvest


def load_crops(workspace: WorkspaceFolder, as_of: date) -> list[Crop]:
    """Store what the files hold up to `as_of`, and return all that is stored up to then."""
    settings = harvest_settings(workspace)
    files = [_read(path, settings, as_of) for path in source_files(workspace.root, settings.samples)]
    samples = pd.concat(files).drop_duplicates(["farm", "date"], keep="last")
    seasons = [season_of(day, settings.season_first_month) for day in samples["date"]]
    with writing(workspace.database) as database:
        # The files have the last word on the dates they span; samples outside them are kept.
        for _, dates in samples["date"].groupby(seasons) if seasons else ():
            database.query("harvest_samples_clear", first=dates.min().date(), last=dates.max().date())
        database.append("harvest_samples", samples)
        known = database.query("harvest_samples_until", as_of=as_of)
    if known.empty:
        raise PremonnError(f"{settings.samples.path} has no sample on or before {as_of}: choose a later day")
    crops = crops_from(known, settings.season_first_month, 10 if settings.impurity_unit == "mmol/100g" else 1)
    if settings.clock == "sowing" and (unsown := [crop for crop in crops if crop.sown is None]):
        raise PremonnError(
            f'{settings.samples.path} does not say when "{unsown[0].farm}" was sown in {unsown[0].season}: '
            'add a sowing_date column, or set clock = "calendar"'
        )
    return crops


def _read(path: Path, settings: HarvestSettings, as_of: date) -> pd.DataFrame:
    rows = read_rows(path, settings.samples, COLUMNS, {"farm", "date", "pol"})
    # A row without any measurement is a visit that has not happened, or not been analysed.
    rows = rows[~(rows["date"] > pd.Timestamp(as_of)) & rows[list(RANGES)].notna().any(axis=1)]
    rows["plants_per_ha"] = rows["plants_per_ha"].fillna(1000 * rows["plants_1000_ha"])
    age = pd.to_timedelta(rows["days_after_sowing"].clip(-999, 999), unit="D")
    rows["sowing_date"] = rows["sowing_date"].fillna(rows["date"] - age)
    _check(path, rows, settings.season_first_month)
    return rows.groupby(["farm", "date"], as_index=False).agg(
        region=("region", "first"),
        sowing_date=("sowing_date", "first"),
        plots=("pol", "size"),
        **{name: (name, "mean") for name in RANGES},
    )


def _check(path: Path, rows: pd.DataFrame, first_month: int) -> None:
    checks = RowChecks(path, rows)
    checks.filled("farm", "date", "pol")
    checks.passed()
    checks.within(RANGES)
    crops = rows.groupby(["farm", rows["date"].dt.year - (rows["date"].dt.month < first_month)])
    sown, region = crops["sowing_date"].transform("first"), crops["region"].transform("first")
    sown = rows["sowing_date"].fillna(sown)
    checks.refuse(rows["date"] < sown, "{date:%F} is before the sowing on {sown:%F}: correct one", sown=sown)
    checks.refuse(
        rows["region"].notna() & (rows["region"] != region),
        'farm "{farm}" is listed twice, in "{other}" and "{region}": give each farm its own name',
        other=region,
    )
    checks.unique(
        ["farm", "date", "plot", *(() if rows["plot"].notna().all() else RANGES)],
        'farm "{farm}" is listed twice on {date:%F}, first on line {first}: '
        "remove one, or tell replicates apart in a plot column",
    )
    checks.passed()
