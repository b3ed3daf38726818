"""Makes a season's plan from the stored one, and says what it assumed and what moved."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.errors import PremonnError
from models.harvest.campaign import Field
from models.harvest.crop import season_of
from models.harvest.defaults import campaign_days, stand_in_fields
from models.harvest.planner import Plan, Planner, yields_of
from models.types import Ints
from tasks.harvest.season import Season
from tasks.runtime.summary import Summary
from tasks.settings.workspace import WorkspaceFolder
from tasks.store.database import reading

MOVES_LISTED = 20


def make_plan(workspace: WorkspaceFolder, season: Season, fresh: bool = False) -> tuple[Plan, Summary]:
    """Follows on from the season's latest plan of an earlier day, unless `fresh`."""
    span = {"first": date.max if fresh else season.opens, "last": season.as_of - timedelta(days=1)}
    with reading(workspace.database) as database:
        before = database.query("harvest_plans_latest", **span)
        before_days = database.query("harvest_intake_latest", **span)["date"]
    fields, days = _fields_and_days(season, before, before_days)
    _check(season, fields)
    curves = season.prospects.on(days)
    recoverable = all(np.isfinite(curves[field.farm]["loss"]).all() for field in fields)
    if not recoverable and (losses := [c["loss"] for c in curves.values() if np.isfinite(c["loss"]).all()]):
        # One measure for all, or a field would look richer for not having been analysed.
        typical, recoverable = np.mean(losses, axis=0), True
        curves = {
            farm: c | {"loss": np.where(np.isnan(c["loss"]), typical, c["loss"])}
            for farm, c in curves.items()
        }
    previous = {row.field: (row.first_day.date(), row.last_day.date()) for row in before.itertuples()}
    yields = yields_of(fields, curves, days)
    plan = Planner(fields, yields, season.settings.campaign, season.as_of, previous).plan()
    lines = [
        f"Plan as of {season.as_of}: {totals(plan.fields)}",
        f"Sugar is {'recoverable sugar' if recoverable else 'POL × tonnes, for want of impurities'}. "
        f"Optimality gap {plan.gap:.2%}",
        *(f"Default: {each}" for each in _assumed(season, fields, days)),
        *(moves(plan.fields) if previous else []),
    ]
    return plan, Summary(lines, _warnings(season, plan))


def totals(fields: pd.DataFrame) -> str:
    return (
        f"{len(fields)} fields from {fields['first_day'].min():%F} to {fields['last_day'].max():%F}, "
        f"{fields['tonnes'].sum():,.0f} t of beet, {fields['sugar'].sum():,.0f} t of sugar, "
        f"{fields['sugar_lost'].sum():,.0f} t less than with each on its own best date"
    )


def moves(fields: pd.DataFrame) -> list[str]:
    moved = fields[
        fields["previous_first_day"].notna() & (fields["previous_first_day"] != fields["first_day"])
    ]
    lines = [f"  {r.field}: {r.previous_first_day:%F} to {r.first_day:%F}" for r in moved.itertuples()]
    if len(lines) > MOVES_LISTED:
        lines[MOVES_LISTED:] = ["  and the others in the plan's previous_first_day column"]
    return [f"Fields moved since the last plan: {len(moved)}", *lines]


def _fields_and_days(
    season: Season, before: pd.DataFrame, before_days: pd.Series
) -> tuple[list[Field], Ints]:
    settings, campaign, crops = (
        season.settings,
        season.settings.campaign,
        list(season.prospects.crops.values()),
    )
    day = campaign.start or campaign.end
    if day and season_of(day, settings.season_first_month) != season.opens.year:
        raise PremonnError(
            f"[harvest.campaign] has {day}, but {season.as_of} is in the season of {season.opens.year}: "
            "give that season's start and end"
        )
    settled = season.as_of + timedelta(days=campaign.notice_days if len(before) else 0)
    begun = len(before) > 0 and before_days.min().date() <= settled
    if begun:
        dates = {
            "start": campaign.start or before_days.min().date(),
            "end": campaign.end or before_days.max().date(),
        }
        campaign = campaign.model_copy(update=dates)
    days = campaign_days(campaign, season.opens, settled.toordinal() + 1, 0 if season.fields else len(crops))
    if season.fields:
        return season.fields, days
    fields = stand_in_fields(crops, int((days > settled.toordinal()).sum()), campaign, settings.plants_per_ha)
    return [replace(field, area=before["area"].iloc[0]) for field in fields] if begun else fields, days


def _check(season: Season, fields: list[Field]) -> None:
    if "wpol" not in season.prospects.curves[fields[0].farm]:
        raise PremonnError(f"{season.settings.samples.path} has no root_weight, which a plan needs: add it")
    regions = {field.region for field in fields}
    if unknown := sorted(set(season.settings.campaign.harvesters) - regions):
        raise PremonnError(f'harvesters: no field lies in "{unknown[0]}": use {", ".join(sorted(regions))}')


def _assumed(season: Season, fields: list[Field], days: Ints) -> list[str]:
    settings, campaign = season.settings, season.settings.campaign
    given = campaign.model_fields_set | settings.model_fields_set
    unlimited = sorted({field.region for field in fields} - set(campaign.harvesters))
    uncounted = sum(field.plants_per_ha == settings.plants_per_ha for field in fields)
    defaults = {
        "fields": f"each pilot farm stands for one field of {fields[0].area:g} ha",
        "start": f"the campaign starts on {date.fromordinal(days[0])}",
        "end": f"the campaign ends on {date.fromordinal(days[-1])}",
        "closed_weekdays": "closed on Sundays",
        "daily_intake": "no limit on the factory's intake but evenness",
        "hectares_per_day": f"a field is lifted at {campaign.hectares_per_day:g} ha a day",
    }
    if uncounted:
        defaults["plants_per_ha"] = f"{settings.plants_per_ha:,.0f} plants a hectare on {uncounted} fields"
    assumed = [f"{text} ({name})" for name, text in defaults.items() if name not in given]
    if unlimited:
        assumed.append(f"no limit on harvesters in {', '.join(unlimited) or 'any region'} (harvesters)")
    return assumed


def _warnings(season: Season, plan: Plan) -> list[str]:
    intake, campaign, warnings = plan.intake, season.settings.campaign, []
    uneven = np.maximum(intake["even_low"] - intake["tonnes"], intake["tonnes"] - intake["even_high"])
    if days := (uneven > 0.5).sum():
        warnings.append(f"intake is outside the even band on {days} days, by up to {uneven.max():,.0f} t")
    over = (intake["tonnes"] - intake["capacity"])[intake["date"] > season.as_of].max()
    if over > 0.5:
        warnings.append(f"fields that are already fixed now exceed daily_intake by up to {over:,.0f} t")
    if campaign.minimum_qr and (unknown := plan.fields["qr"].isna().sum()):
        warnings.append(f"minimum_qr cannot be checked for {unknown} fields without sodium")
    if plan.gap > campaign.gap + 1e-6:
        warnings.append("the gap is above its target: raise solver_seconds for a better plan or proof")
    return warnings
