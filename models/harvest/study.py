"""The experiments of Petridis et al. (2001), section 4.4, with the default beside them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from models.combiner import CombinerSettings
from models.harvest.crop import HORIZONS, TARGETS, Clock, Crop, best_stretch
from models.harvest.forecaster import Forecaster, Issue
from models.harvest.local import LOCAL_PREDICTORS
from models.harvest.settings import BeetSettings


def contenders(clock: Clock = "first_sample") -> dict[tuple[str, str], BeetSettings]:
    """By predictor and grouping. `clock` is that of the paper's predictors."""
    bayes = CombinerSettings(rule="bayes")
    paper = {
        (kind, grouping): BeetSettings.model_validate(
            {"predictors": [kind], "grouping": grouping, "clock": clock, "combiner": bayes}
        )
        for kind in LOCAL_PREDICTORS
        for grouping in ("unary", "geographical")
    }
    baseline = BeetSettings(predictors=("growth",))
    return paper | {("growth", "all"): baseline, ("default", "all"): BeetSettings()}


def outcomes(crop: Crop, target: str, issues: Iterable[Issue]) -> Iterator[dict[str, object]]:
    """Each forecast whose day lies in the second half of the crop's samples or in its hot days."""
    season = np.arange(crop.days[0], crop.days[-1] + 1)
    hot = season[best_stretch(crop.between_samples("pol", season))]
    for issue in issues:
        days = issue.day + HORIZONS
        actual = crop.between_samples(target, days)
        for period, inside in (("second_half", days >= season.mean()), ("hot_days", np.isin(days, hot))):
            for rule, forecast in (("weighted", issue.combined), ("max_likelihood", issue.max_likelihood)):
                for slot in np.flatnonzero(inside & np.isfinite(actual + forecast)):
                    yield {
                        "target": target,
                        "period": period,
                        "rule": rule,
                        "horizon": int(HORIZONS[slot]),
                        "error": abs(forecast[slot] - actual[slot]),
                        "relative": abs(forecast[slot] / actual[slot] - 1),
                    }


def scored(rows: Sequence[dict[str, object]], by: Sequence[str] = ()) -> pd.DataFrame:
    keys = ["target", *by, "period", "rule", "horizon"]
    table = pd.DataFrame(rows, columns=[*keys, "error", "relative"])
    table = table.assign(percent=100 * table["relative"], squared=table["relative"] ** 2)
    return table.groupby(keys, sort=False, as_index=False).agg(
        mape=("percent", "mean"),
        mae=("error", "mean"),
        max_error=("error", "max"),
        mean_squared_relative_error=("squared", "mean"),
        count=("error", "size"),
    )


def run_study(
    training: Sequence[Crop], tests: Sequence[Crop], entrants: dict[tuple[str, str], BeetSettings]
) -> pd.DataFrame:
    """Errors by target, predictor, grouping, period, rule and horizon."""
    rows = []
    for target in TARGETS:
        if not any(len(crop.measured(target)[0]) for crop in training):
            continue
        for (predictor, grouping), settings in entrants.items():
            trained = Forecaster(training, [], target, settings)
            if trained.names == ["season_model"] and "season_model" not in settings.predictors:
                continue
            for season in sorted({crop.season for crop in tests}):
                forecaster = trained.for_season([crop for crop in tests if crop.season == season])
                for crop in forecaster.current:
                    found = outcomes(crop, target, forecaster.replay(crop))
                    rows += [row | {"predictor": predictor, "grouping": grouping} for row in found]
    return scored(rows, ["predictor", "grouping"])
