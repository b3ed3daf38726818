import doctest
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import premonn
from models.errors import PremonnError
from tests.support import island

ROOT = Path(__file__).parents[2]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted([*ROOT.glob("models/**/*.py"), *ROOT.glob("premonn/*.py")])
    if ">>> " in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module):
    result = doctest.testmod(import_module(module))
    assert result.attempted and not result.failed


def test_combine_keeps_a_posterior_for_each_slot():
    index = pd.date_range("2024-01-01", periods=200, freq="12h")
    predictions = pd.DataFrame(
        {"night": np.where(index.hour, 3.0, 0), "noon": np.where(index.hour, 0, 3.0)}, index
    )
    weights = premonn.combine(predictions, pd.Series(0.0, index), index.hour).weights
    assert weights["night"].iloc[-2] > 0.9 and weights["noon"].iloc[-1] > 0.9


def test_backtest_scores_each_lane_and_trusts_a_good_vendor():
    frame = island()
    result = premonn.backtest(
        frame["load"],
        "2023-04-03",
        "2023-04-09",
        weather=frame["temperature"],
        weather_forecast=frame["temperature_forecast"],
        outside={"vendor": 1.001 * frame["load"]},
        predictors=["long_memory"],
        horizon_days=2,
    )
    first = result.forecasts.query("lane == 'day1'")
    assert first["actual"].tolist() == frame.loc["2023-04-03":"2023-04-09", "load"].tolist()
    assert set(first["weather"]) == {"forecast"}
    assert result.scores.loc["vendor", "mape"].tolist() == pytest.approx([0.1, 0.1])
    assert result.posteriors["vendor"].mean() > 0.8


def test_times_without_a_zone_are_refused():
    with pytest.raises(PremonnError, match="time zone"):
        premonn.backtest(island()["load"].tz_localize(None), "2023-04-03", "2023-04-03")


def test_the_api_is_light_and_works_beside_a_users_own_models_package(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "__init__.py").touch()
    (tmp_path / "models" / "mine.py").write_text("ANSWER = 42")
    script = (
        "import sys, premonn.cli; assert not {'pandas', 'prefect', 'mlflow'} & set(sys.modules);"
        "premonn.backtest; assert not {'prefect', 'mlflow', 'duckdb'} & set(sys.modules);"
        "from models.mine import ANSWER; print(ANSWER)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
