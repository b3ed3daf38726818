from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.combiner import Combiner
from models.harvest.crop import crops_from, molasses_loss
from models.harvest.curve import KNOTS, basis
from models.harvest.forecaster import Forecaster
from models.harvest.local import LOCAL_PREDICTORS
from models.harvest.prospects import prospects_of
from models.harvest.season_model import SEASON_SHARE, SeasonModel
from models.harvest.settings import BeetSettings
from models.harvest.study import contenders, run_study
from models.simulation.beet import simulate_beet

SAMPLES, TRUTH = simulate_beet([2021, 2022, 2023], farms=4)
CROPS = crops_from(SAMPLES)
EARLIER, CURRENT = CROPS[:8], CROPS[8:]
AS_OF = date(2023, 8, 20).toordinal()


def table(samples, **settings):
    days = AS_OF + np.arange(1, 41)
    found = prospects_of(crops_from(samples), date(2023, 3, 1), AS_OF, days, BeetSettings(**settings))
    return found.table(days[0], days[-1])


def test_braunschweig_formula():
    assert molasses_loss(40, 5, 15) == pytest.approx(0.12 * 4.5 + 0.24 * 1.5 + 1.08)


def test_simulated_pol_peaks_and_falls():
    pol = TRUTH.groupby(TRUTH["date"].dt.month)["pol"].mean()
    assert pol.idxmax() in (8, 9) and pol[11] < pol.max() - 1


def test_growth_is_the_last_sample_plus_that_of_earlier_seasons():
    days = pd.to_datetime(["2022-08-01", "2022-08-21", "2023-08-06"])
    old, new = crops_from(pd.DataFrame({"farm": "a", "date": days, "pol": [14, 16, 12]}))
    forecaster = Forecaster([old], [new], "pol", BeetSettings(predictors=["growth"]))
    assert forecaster.curve(new, new.days[0], new.days + 10).combined == pytest.approx([13])


def test_the_season_model_is_the_dense_gaussian_process():
    strangers = [replace(crop, farm="other") for crop in EARLIER]
    model, days = SeasonModel(strangers, CURRENT, "pol", "calendar"), AS_OF + np.array([5, 30])
    known = [crop.until(AS_OF) for crop in CURRENT]
    times = np.concatenate([*(crop.days for crop in known), days]) - CURRENT[0].opens
    farm = np.concatenate([*(np.full(len(crop.days), n) for n, crop in enumerate(known)), [0, 0]])
    season = (
        1.5 * SEASON_SHARE * basis(times) @ model.sizes.covariance(KNOTS, KNOTS, model.curve) @ basis(times).T
    )
    own = (farm[:, None] == farm) * model.sizes.covariance(times, times, model.curve)
    joint = season + own + np.diag(model.sizes.noise_variance(times, model.curve))
    residuals = np.log(np.concatenate([crop.values["pol"] for crop in known])) - model.curve(times[:-2])
    gain = np.linalg.solve(joint[:-2, :-2], joint[:-2, -2:]).T
    median, spread = model.predict(CURRENT[0], AS_OF, days)
    assert np.log(median) == pytest.approx(model.curve(times[-2:]) + gain @ residuals)
    assert spread**2 == pytest.approx(np.diag(joint[-2:, -2:] - gain @ joint[:-2, -2:]))


def test_a_training_season_may_be_a_later_one():
    later = [replace(crop, days=crop.days + 3650, opens=crop.opens + 3650) for crop in EARLIER]
    one, other = (SeasonModel(each, CURRENT, "qr", "calendar") for each in (EARLIER, later))
    arguments = CURRENT[0], AS_OF, np.array([AS_OF + 10])
    assert one.predict(*arguments)[0] == pytest.approx(other.predict(*arguments)[0])


@pytest.mark.parametrize("settings", [{}, {"preset": "paper"}, {"clock": "sowing"}])
def test_later_samples_change_nothing(settings):
    pd.testing.assert_frame_equal(
        table(SAMPLES, **settings), table(SAMPLES[SAMPLES["date"] <= "2023-08-20"], **settings)
    )


def smooth_crop(year, farm, size):
    ages = np.arange(0, 150, 10)
    dates, growth = pd.Timestamp(year, 6, 1) + pd.to_timedelta(ages, "D"), 1.02 ** (ages / 3)
    values = {"pol": 7 * size * growth, "root_weight": 200 + 5.0 * ages, "sodium": 9 - ages / 30}
    return crops_from(pd.DataFrame({"farm": farm, "region": farm, "date": dates} | values))[0]


@pytest.mark.parametrize("kind", LOCAL_PREDICTORS)
@pytest.mark.parametrize("grouping", ["unary", "geographical"])
def test_each_local_predictor_follows_the_season(kind, grouping):
    settings = BeetSettings(preset="paper", predictors=[kind], grouping=grouping)
    earlier = [smooth_crop(2022, farm, size) for farm, size in zip("abcd", (0.9, 1, 1.1, 1.2), strict=True)]
    forecaster, crop = Forecaster(earlier, [], "pol", settings), smooth_crop(2023, "e", 1.01)
    issues = list(forecaster.replay(crop))[3:-3]
    days = np.array([issue.day for issue in issues])
    actual, found = crop.between_samples("pol", days + 20), [issue.combined[2] for issue in issues]
    assert len(forecaster.names) == 4 and issues[-1].posteriors.sum(axis=1) == pytest.approx(1)
    for naive in (np.median(actual), crop.between_samples("pol", days)):
        assert np.abs(found - actual).mean() < 0.5 * np.abs(naive - actual).mean()


@pytest.mark.parametrize("settings", [{}, {"preset": "paper"}])
def test_a_replayed_forecast_sees_no_later_sample(settings):
    def replayed(crops):
        return list(Forecaster(EARLIER, crops, "pol", BeetSettings(**settings)).replay(crops[0]))

    early = replayed([crop.until(AS_OF) for crop in CURRENT])
    whole = replayed(CURRENT)
    assert 3 < len(early) < len(whole)
    for then, later in zip(early, whole, strict=False):
        assert later.combined == pytest.approx(then.combined)
        assert later.posteriors == pytest.approx(then.posteriors)


def test_posteriors_find_the_farm_that_a_crop_repeats():
    forecaster = Forecaster(EARLIER[:4], [], "wpol", BeetSettings(preset="paper", predictors=["average"]))
    last = list(forecaster.replay(EARLIER[2]))[-1]
    assert forecaster.names[2] == "average/farm-03" and (last.posteriors[:, 2] > 0.7).all()


def test_a_new_farm_with_one_sample_and_no_sodium():
    row = {"farm": "new", "date": pd.Timestamp("2023-08-15"), "pol": 15.0, "root_weight": 500.0}
    new = table(pd.concat([SAMPLES, pd.DataFrame([row])])).query("farm == 'new'")
    assert new["qr"].isna().all() and new["root_weight"].iloc[-1] > 550
    assert ((new["pol_q05"] < new["pol"]) & (new["pol"] < new["pol_q95"])).all()
    assert new["note"].iloc[0] == "no history of its own; one sample; no sodium"
    assert table(pd.DataFrame([row]))["pol"].to_numpy() == pytest.approx(15, rel=0.01)


def test_the_default_beats_the_average_curve_in_the_study():
    entrants = {name: each for name, each in contenders().items() if name[0] in ("average", "default")}
    scores = run_study(EARLIER, CURRENT, entrants).query("period == 'second_half' and rule == 'weighted'")
    mape = scores.groupby("predictor")["mape"].mean()
    assert len(scores) == 3 * 3 * 4 and mape["default"] < mape["average"]


def test_an_interpolated_day_counts_for_the_new_samples_share_in_it(monkeypatch):
    days = pd.to_datetime(["2022-08-01", "2022-08-21", "2023-08-01", "2023-08-13"])
    old, new = crops_from(pd.DataFrame({"farm": "a", "date": days, "pol": [14, 16, 12, 13]}))
    strengths = []
    monkeypatch.setattr(Combiner, "update", lambda *_, strength=1: strengths.append(strength))
    list(Forecaster([old], [new], "pol", BeetSettings()).replay(new))
    assert strengths == [10 / 12]
