"""The harvest figures: python -m benchmarks.harvest DATA_FOLDER [forecasts] [replay] [scale]"""

import sys
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from models.harvest.campaign import Campaign, Field
from models.harvest.crop import TARGETS, crops_from
from models.harvest.forecaster import Forecaster
from models.harvest.planner import Planner, yields_of
from models.harvest.prospects import prospects_of
from models.harvest.settings import BeetSettings
from models.harvest.study import contenders
from models.simulation.beet import REGIONS, simulate_beet


def real_crops(data):
    return crops_from(pd.read_csv(data / "beet" / "samples.csv"))


def next_sample_errors(training, tests, target, settings):
    """Each sample from 15 August on, as of the farm's previous one: error in percent, and if in the band."""
    forecaster, rows = Forecaster(training, tests, target, settings), []
    for crop in tests:
        days, values = crop.measured(target)
        for at in np.flatnonzero(days >= date(crop.season, 8, 15).toordinal()):
            curve = forecaster.curve(crop.until(days[at - 1]), days[at - 1], days[at : at + 1])
            ratio = curve.combined[0] / values[at]
            rows.append((100 * abs(ratio - 1), 100 * (abs(np.log(ratio)) < 1.645 * curve.spread[0])))
    return np.array(rows)


def forecasts(data):
    crops, table = real_crops(data), {}
    entrants = contenders() | {("season_model", "all"): BeetSettings(predictors=("season_model",))}
    for year in (2001, 2000):
        training, tests = [c for c in crops if c.season != year], [c for c in crops if c.season == year]
        for target in TARGETS:
            found = {name: next_sample_errors(training, tests, target, s) for name, s in entrants.items()}
            default = found["default", "all"]
            table[year, target] = {name: errors[:, 0].mean() for name, errors in found.items()} | {
                ("in the 90% interval", "%"): default[:, 1].mean(),
                ("samples", ""): len(default),
            }
    print("MAPE by test year", pd.DataFrame(table).round(2).to_string(), sep="\n")


def some_fields(crops, count):
    random = np.random.default_rng(0)
    return [
        Field(str(number), crop.farm, crop.region, random.uniform(4, 20), 90_000)
        for number in range(count)
        for crop in [crops[number % len(crops)]]
    ]


def truth_on(crops, days):
    return {c.farm: {name: np.interp(days, *c.measured(name)) for name in c.values} for c in crops}


def in_order(planner, priority):
    """Each day, start the fields that `priority(day)` ranks highest until the day has its even share."""
    tonnes, duration = planner.yields.tonnes, planner.duration
    lifted, waiting, days = np.zeros_like(tonnes), np.ones(len(tonnes), bool), tonnes.shape[1]
    for day in range(days):
        level = ((1 - lifted[:, :day].sum(axis=1)) @ tonnes[:, day:].mean(axis=1)) / (days - day)
        for field in [each for each in np.argsort(-priority(day), kind="stable") if waiting[each]]:
            full = lifted[:, day] @ tonnes[:, day] + tonnes[field, day] / duration[field] / 2 > level
            if not full or day + duration[field] >= days:
                lifted[field, day : day + duration[field]], waiting[field] = 1 / duration[field], False
    return lifted


def replay_season(crops, truths, start, end):
    """Replans weekly on the samples known by then. Returns realised sugar and the spread of daily intake."""
    current = [crop for crop in crops if crop.season == start.year]
    campaign = Campaign(evenness=0.05, gap=0.002, solver_seconds=4)
    days, fields = campaign.working_days(start.toordinal(), end.toordinal()), some_fields(current, 300)
    true, eve = yields_of(fields, truth_on(truths, days), days), start - timedelta(days=1)
    hindsight, lifts = Planner(fields, true, campaign, eve, {}), {}

    def dates(plan):
        return {row.field: (row.first_day, row.last_day) for row in plan.fields.itertuples()}

    def shares(lifts):
        on = np.array(
            [(lifts[f.name][0].toordinal() <= days) & (days <= lifts[f.name][1].toordinal()) for f in fields]
        )
        return on / on.sum(axis=1, keepdims=True)

    for as_of in pd.date_range(eve, end - timedelta(days=10), freq="7D").date:
        opens = date.fromordinal(current[0].opens)
        curves = prospects_of(
            crops, opens, as_of.toordinal(), np.arange(days[0], days[-1] + 1), BeetSettings()
        )
        lifts = dates(
            Planner(fields, yields_of(fields, curves.on(days), days), campaign, as_of, lifts).plan()
        )

    def current_pol(day):
        last = {crop.farm: crop.until(days[day] - 1).values["pol"][-1] for crop in current}
        return np.array([last[field.farm] for field in fields])

    orders = np.random.default_rng(0).random((20, len(fields)))
    ways = {
        "random order": [in_order(hindsight, lambda _, order=order: order) for order in orders],
        "highest current POL": [in_order(hindsight, current_pol)],
        "the plan": [shares(lifts)],
        "best in hindsight": [shares(dates(hindsight.plan()))],
    }
    rows = {}
    for name, plans in ways.items():
        intake = (np.array(plans) * true.tonnes).sum(axis=1)
        spread = 100 * (intake.std(axis=1) / intake.mean(axis=1)).mean()
        rows[name] = {"sugar, t": (np.mean(plans, axis=0) * true.sugar).sum(), "intake spread, %": spread}
    return pd.DataFrame(rows).T.round(1)


def replay(data):
    crops = real_crops(data)
    truths = [crop for crop in crops if crop.season == 2001]
    print("Real, 2001", replay_season(crops, truths, date(2001, 9, 3), date(2001, 10, 27)), sep="\n")
    samples, truth = simulate_beet(range(2011, 2015), seed=1)
    truths = crops_from(truth[truth["date"].dt.year == 2014])
    print(
        "Simulated", replay_season(crops_from(samples), truths, date(2014, 9, 1), date(2014, 11, 8)), sep="\n"
    )


def scale(_):
    crops, start = crops_from(simulate_beet([2014], farms=100)[1]), date(2014, 8, 20)
    days, random = start.toordinal() + np.arange(100), np.random.default_rng(1)
    fields = [
        replace(field, earliest=start + timedelta(int(early)), latest=start + timedelta(int(late)))
        for field, early, late in zip(
            some_fields(crops, 1000),
            random.integers(-60, 30, 1000),
            random.integers(70, 160, 1000),
            strict=True,
        )
    ]
    yields = yields_of(fields, truth_on(crops, days), days)
    for room in (1.15, 1.02):
        intake = room * yields.tonnes.mean(axis=1).sum() / len(days)
        campaign = Campaign(closed_weekdays=(), daily_intake=intake, harvesters=dict.fromkeys(REGIONS, 45))
        wall, cpu = time.perf_counter(), time.process_time()
        plan = Planner(fields, yields, campaign, start - timedelta(days=1), {}).plan()
        print(
            f"1,000 fields, 100 days, intake {room:.0%} of the mean: gap {plan.gap:.2%} in "
            f"{time.perf_counter() - wall:.1f} s ({time.process_time() - cpu:.1f} s of CPU)"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (forecasts, replay, scale)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
