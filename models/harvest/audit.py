"""Checks a finished plan against every limit. It reads only the plan's tables, and shares no code with it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import pandas as pd

from models.harvest.campaign import Campaign, Field, Spell

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ROUNDING = 1e-3


def breaches(
    table: pd.DataFrame,
    lifting: pd.DataFrame,
    fields: Sequence[Field],
    campaign: Campaign,
    gone: date,
    settled: date,
) -> list[str]:
    """`campaign` has its start and end. `gone` is the last day over, and `settled` ends the notice."""
    if sorted(table["field"]) != sorted(field.name for field in fields):
        return ["the plan does not hold every field exactly once"]
    rows, lifts = table.set_index("field").to_dict("index"), defaultdict(list)
    for lift in lifting.to_dict("records"):
        lifts[lift["field"]].append(lift)
    found = [
        f'field "{field.name}" {fault}'
        for field in fields
        for fault in _of_field(field, rows[field.name], lifts[field.name], campaign, gone, settled)
    ]
    return found + list(_of_days(lifting, {field.region for field in fields}, campaign, settled))


def _of_field(
    field: Field, row: dict, lifts: list[dict], campaign: Campaign, gone: date, settled: date
) -> Iterator[str]:
    planned = sum(lift["area"] for lift in lifts)
    left = 0.0 if field.lifted else row["area_left"] if field.done is None else field.area - field.done
    if abs(planned - left) > 0.01:
        yield f"has {left:.2f} ha standing, but {planned:.2f} planned"
    before = row["previous_first_day"]
    unwarned = left > field.area - 0.01 and (pd.isna(before) or before > settled)
    for lift in lifts:
        day = lift["date"]
        faults = {
            "a day that is over": day <= gone,
            "a day without lifting": not _working(day, campaign) or _stopped(day, field.region, campaign),
            "outside its earliest and latest": not field.earliest <= day <= field.latest,
            "faster than hectares_per_day": lift["area"] > campaign.hectares_per_day + ROUNDING,
            "under minimum_qr": lift["qr"] < (campaign.minimum_qr or 0),
            "within the notice period": unwarned and day <= settled,
            "outside its first and last day": not row["first_day"] <= day <= row["last_day"],
        }
        yield from (f"is lifted on {day}, {fault}" for fault, applies in faults.items() if applies)


def _of_days(lifting: pd.DataFrame, regions: set[str], campaign: Campaign, settled: date) -> Iterator[str]:
    assert campaign.start and campaign.end
    tonnes = lifting.groupby("date")["tonnes"].sum().to_dict()
    for day in (campaign.start + timedelta(days) for days in range((campaign.end - campaign.start).days + 1)):
        usual, brought = campaign.daily_intake or float("inf"), tonnes.get(day, 0.0)
        most = min([usual, *(spell.tonnes for spell in campaign.reduced_intake if _within(day, spell))])
        if brought > most + ROUNDING:
            yield f"{day} has {brought:,.0f} t, over its intake of {most:,.0f}"
        ordinary = most == usual and not any(_stopped(day, region, campaign) for region in regions)
        owed = (
            ordinary and _working(day, campaign) and day > settled and max(tonnes, default=settled) > settled
        )
        if owed and brought < campaign.minimum_intake - ROUNDING:
            yield f"{day} has {brought:,.0f} t, under minimum_intake"
    for (region, day), area in lifting.groupby(["region", "date"])["area"].sum().items():
        if area > campaign.harvesters.get(region, float("inf")) + ROUNDING:
            yield f'{day} has {area:.1f} ha in "{region}", more than its harvesters lift'


def _working(day: date, campaign: Campaign) -> bool:
    assert campaign.start and campaign.end
    closed = day in campaign.closed_days or WEEKDAYS[day.weekday()] in campaign.closed_weekdays
    return campaign.start <= day <= campaign.end and not closed


def _stopped(day: date, region: str, campaign: Campaign) -> bool:
    return any(_within(day, spell) and spell.region in (None, region) for spell in campaign.no_lifting)


def _within(day: date, spell: Spell) -> bool:
    return spell.first <= day <= (spell.last or spell.first)
