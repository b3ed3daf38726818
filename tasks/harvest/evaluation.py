"""Runs the paper's study on a workspace's samples."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from models.errors import PremonnError
from models.harvest.prospects import prospects_of
from models.harvest.study import contenders, run_study
from tasks.harvest import figures
from tasks.harvest.outputs import EXPERIMENT, STUDY, output_folder, publish
from tasks.harvest.records import Remarks
from tasks.harvest.samples import harvest_settings, load_crops
from tasks.reports.tables import as_csv
from tasks.runtime.step import step
from tasks.runtime.summary import Summary
from tasks.settings.workspace import WorkspaceFolder
from tasks.tracking.outbox import Entry, dated_point


@step
def evaluate_predictors(workspace: WorkspaceFolder, as_of: date, test_seasons: Sequence[int]) -> Summary:
    """Test on `test_seasons`, or the later half of the seasons, and train on the others."""
    remarks = Remarks()
    settings, crops = harvest_settings(workspace), load_crops(workspace, as_of, remarks)
    seasons = sorted({crop.season for crop in crops})
    tested = sorted(set(test_seasons)) or seasons[(len(seasons) + 1) // 2 :]
    trained = [season for season in seasons if season not in tested]
    if not trained or not tested or set(tested) - set(seasons):
        raise PremonnError(
            f"the study needs seasons to train on and others to test, and {settings.samples.path} has "
            f"{', '.join(map(str, seasons))}: add a season, or correct --test-season"
        )
    training, tests = ([crop for crop in crops if crop.season in part] for part in (trained, tested))
    entrants = contenders(settings.clock if "clock" in settings.model_fields_set else "first_sample")
    scores = run_study(training, tests, entrants)
    if scores.empty:
        raise PremonnError(f"the seasons {tested} have too few samples to score: test another")
    sampled = date.fromordinal(max(crop.days[-1] for crop in tests))
    entry = Entry(EXPERIMENT, f"study to {sampled}", params={"train": str(trained), "test": str(tested)})
    entry.artifacts["study.csv"] = as_csv(scores.round(5)).encode()
    entry.artifacts |= {f"{t}.png": figures.study_chart(scores, t) for t in scores["target"].unique()}
    shown = [crop for crop in tests if crop.season == tested[-1]][: figures.FARMS_A_PAGE]
    days = np.arange(shown[0].opens, max(crop.days[-1] for crop in shown) + 1)
    series = prospects_of([*training, *shown], date.fromordinal(days[0]), days[-1], days, settings)
    entry.artifacts["series.png"] = next(figures.curve_pages(series, min(c.days[0] for c in shown), days[-1]))
    weighted = scores[scores["rule"] == "weighted"]
    for row in weighted[weighted["period"] == "second_half"].to_dict("records"):
        key = "{target}/{predictor}/{grouping}/{horizon}_days".format_map(row)
        entry.points += [dated_point(f"{name}/{key}", row[name], sampled) for name in ("mape", "max_error")]
    publish(workspace, STUDY, entry)
    table = weighted.pivot(
        index=["target", "predictor", "grouping"], columns=["period", "horizon"], values="mape"
    )
    return Summary(
        [
            f"MAPE in percent of the weighted forecast; trained on {trained}, tested on {tested}",
            table.sort_index(axis=1).round(2).to_string(),
            f"Written to {output_folder(workspace, STUDY)}",
        ],
        remarks.doubts,
        table=output_folder(workspace, STUDY) / "study.csv",
    )
