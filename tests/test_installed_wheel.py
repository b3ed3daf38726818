"""The wheel, used as a stranger would: away from the checkout, with nothing configured, on old libraries."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import OLDEST_PYTHON

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(not OLDEST_PYTHON.exists(), reason="./check installs the oldest versions")
def test_the_demo_runs_from_the_wheel_on_the_oldest_versions_beside_a_users_own_packages(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site, home = tmp_path / "site", tmp_path / "my work"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for name in ("models", "tasks", "flows"):
        (home / name).mkdir(parents=True)
        (home / name / "__init__.py").write_text("raise RuntimeError('the user has their own')")
    environment = os.environ | {"PYTHONPATH": str(site)}

    def run(*arguments):
        done = subprocess.run(
            [OLDEST_PYTHON, *arguments], cwd=home, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert run("-c", "import premonn, sql; print(sql.__file__)").startswith(str(site))
    assert run("-m", "premonn", "manual", "first-week").startswith("# Your first week")
    said = run("-m", "premonn", "demo")
    assert all(words in said for words in ("degraded", "ok, version 2", "The largest effect is"))
    assert "None of the data is real" in said and said.rstrip().endswith("' ui")
    report = (home / "premonn-demo" / "output" / "report.html").read_text(encoding="utf-8").lower()
    assert all(word in report for word in ("island", "outlook", "harvest"))
