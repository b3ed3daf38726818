"""The manual's examples work."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from models.dayahead.predictors import PREDICTORS
from premonn.cli import app
from tasks.settings.document import read_document
from tests.support import island, premonn

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    lines = [
        line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("premonn ")
    ]
    return [shlex.split(re.split(r" [|>] ", line)[0], comments=True)[1:] for line in lines]


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@each_page
def test_commands_and_their_options_exist(page):
    for words in commands(page):
        command = typer.main.get_command(app)
        for word in words:
            command = getattr(command, "commands", {}).get(word, command)
            if word.startswith("--"):
                assert word in {
                    flag for each in command.params for flag in each.opts + each.secondary_opts
                }, words
        assert not hasattr(command, "commands"), words


def test_settings_examples_load(tmp_path):
    for block in blocks(ROOT / "docs" / "settings.md", "toml"):
        (tmp_path / "premonn.toml").write_text(block)
        assert set(read_document(tmp_path / "premonn.toml").series) == set(tomllib.loads(block)["series"])


def test_python_examples_run():
    names = {}
    try:
        for block in blocks(ROOT / "docs" / "architecture.md", "python"):
            exec(block, names)
    finally:
        PREDICTORS.pop("weekday_step", None)
    assert "weekday_step" in names["result"].scores.index


def test_the_readme_leads_from_a_file_to_a_forecast(tmp_path, monkeypatch, prefect_server):
    monkeypatch.chdir(tmp_path)
    island()["load"].to_csv("load.csv")
    # The rest run until they are stopped.
    said = {
        words[0]: premonn(".", *words).stdout
        for words in commands(PAGES[0])
        if words[0] not in ("ui", "serve")
    }
    assert "combined" in said["score"]
    assert (tmp_path / "output" / "forecasts" / "load" / "2023-04-19.csv").exists()
