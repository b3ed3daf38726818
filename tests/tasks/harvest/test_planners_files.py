import re
from datetime import date

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.campaign import SimulatedCampaign
from models.errors import PremonnError
from models.harvest.crop import crops_from
from models.simulation.beet import simulate_beet
from premonn.cli import app
from tasks.harvest import figures
from tasks.harvest.fields import field_rows
from tasks.harvest.planning import make_plan
from tasks.harvest.records import Remarks
from tasks.harvest.samples import farm_means, load_crops, sample_rows
from tasks.harvest.season import forecast_season
from tasks.harvest.section import report_section
from tasks.harvest.steps import publish_season
from tasks.ingest.workspace import Workspace
from tasks.settings.harvest import BeetFile, HarvestSettings
from tests.tasks.harvest.test_harvest_files import workspace


def samples(folder, text, source=None, **settings):
    (path := folder / "samples.csv").write_text(text, encoding="utf-8")
    chosen, remarks = HarvestSettings(samples={"path": ""} | (source or {}), **settings), Remarks()
    return farm_means(sample_rows([path], chosen, date.max, remarks)), remarks.doubts


def fields(folder, text, **source):
    (path := folder / "fields.csv").write_text(text, encoding="utf-8")
    remarks = Remarks()
    return field_rows(path, BeetFile(path="", **source), remarks), remarks.doubts


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Root weight (kg)", 0.8, "root_weight", 800),
        ("root_weight_lb", 2, "root_weight", 907.18),
        ("Weight [g/plant]", 800, "root_weight", 800),
        ("Root weight (t/ha)", 72, "root_weight", 800),
        ("Rübenertrag dt/ha", 720, "root_weight", 800),
        ("Yield (short tons/acre)", 32.119, "root_weight", 800),
        ("Na (meq/100 g)", 0.5, "sodium", 5),
        ("sodium (mg/100g)", 11.495, "sodium", 5),
        ("Kalium in mg/kg", 1563.9, "potassium", 40),
        ("α-Amino-N (mmol/100 g Rübe)", 1.3, "amino_n", 13),
        ("plants_1000_ha", 85, "plants_per_ha", 85_000),
        ("Pflanzen je m²", 8.5, "plants_per_ha", 85_000),
    ],
)
def test_units_are_converted(tmp_path, header, cell, name, value):
    table, doubts = samples(tmp_path, f"farm,date,pol,{header}\na,2024-08-20,17,{cell}\n")
    assert table[name][0] == pytest.approx(value, rel=1e-4) and not doubts


@pytest.mark.parametrize(
    "header",
    [
        "Grower;Sample date;Sugar content (%);Root weight (g);Na;K;Amino N",
        "Betrieb;Datum;Zuckergehalt %;Ruebengewicht g;Natrium;Kalium;AmN",
        "Exploitation;Date de prélèvement;Richesse (°S);Poids racine (g);Sodium;Potassium;Azote aminé",
        "Teler;Monsterdatum;Suikergehalte;Wortelgewicht;Na;K;aminoN",
    ],
)
def test_samples_in_four_languages(tmp_path, header):
    table, doubts = samples(tmp_path, f"{header}\na;20.08.2024;17,5;800;5;40;13\n")
    assert table.loc[0, "pol":"amino_n"].tolist() == [17.5, 800, 5, 40, 13] and not doubts


@pytest.mark.parametrize(
    ("header", "area"),
    [
        ("Field name;Farm;Acres;Latest date;Done", 4.047),
        ("Schlag;Betrieb;Fläche (ha);spätestens;gerodet (ha)", 10),
        ("Parcelle;Planteur;Surface (ares);Date limite;Avancement", 0.1),
        ("Perceel;Bedrijf;Oppervlakte;Uiterlijk;Gedaan", 10),
    ],
)
def test_fields_in_four_languages(tmp_path, header, area):
    rows, doubts = fields(tmp_path, f"{header}\nx;a;10;2024-10-20;5\ny;a;10;;\n")
    assert rows.loc[0, ["area", "done"]].tolist() == pytest.approx([area, area / 2], rel=1e-3)
    assert rows["field"].tolist() == ["x", "y"] and rows["latest"][0].day == 20 and not doubts


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("lifted", "yes", "done", 10),
        ("done", "x", "done", 10),
        ("Done (%)", 40, "done", 4),
        ("Lifted (t)", 300, "delivered", 300),
    ],
)
def test_progress_in_any_terms(tmp_path, header, cell, name, value):
    rows = fields(tmp_path, f"farm,area,{header}\na,10,{cell}\nb,10,0\n")[0]
    assert rows[name][0] == value and rows.loc[1, ["done", "delivered", "lifted"]].isna().all()


def test_other_headers_are_mapped_or_named(tmp_path):
    text = "Azienda,Estensione,Note\na,10,wet\n"
    with pytest.raises(PremonnError, match='"Estensione", "Note" is meant, as in columns'):
        fields(tmp_path, text)
    rows, doubts = fields(
        tmp_path, text, columns={"farm": "Azienda", "area": "Estensione"}, units={"area": "acres"}
    )
    assert rows["area"][0] == pytest.approx(4.047, rel=1e-3) and 'ignored the columns "Note"' in doubts[0]


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("root_weight", "2024-08-20,17,0.8", "line 2: root_weight of 0.8 g is impossible.*units"),
        ("root_weight (kg)", "2024-08-20,17,800", "root_weight of 800000 g is impossible"),
        ("root_yield", "2024-08-20,17,720", "root_yield of 720 t/ha is impossible"),
        ("potassium", "2024-08-20,17,3.9", "potassium of 3.9 mmol/kg is impossible"),
        ("root_weight (stone)", "2024-08-20,17,1", 'names no unit.*"kg"'),
        ("root_weight", "20.08.,17,800", "line 2: '20.08.' under \"date\" has no year"),
    ],
)
def test_what_cannot_be_true_is_refused(tmp_path, header, row, message):
    with pytest.raises(PremonnError, match=message):
        samples(tmp_path, f"farm,date,pol,{header}\na,{row}\n")


def test_a_headers_unit_is_not_converted_twice(tmp_path):
    text = "farm,date,pol,sodium,potassium (mmol/kg),amino_n (mmol/100g)\na,2024-08-20,17,0.5,40,1.3\n"
    (crop,) = crops_from(samples(tmp_path, text, impurity_unit="mmol/100g")[0], 3, 10)
    assert crop.values["loss"] == pytest.approx(0.12 * 4.5 + 0.24 * 1.3 + 1.08)


def test_traces_and_awaited_samples_are_taken_with_a_note(tmp_path):
    text = "farm,date,pol,sodium\na,2024-08-10,17,<0.5\na,2024-08-20,,0.6\na,2024-08-30,pending,0.6\n"
    table, doubts = samples(tmp_path, text)
    assert table["sodium"].tolist() == [0.25]
    assert "line 2" in doubts[0] and "lines 3, 4: the sample awaits its POL" in doubts[1]


@pytest.mark.parametrize("seed", range(2))
def test_a_slip_of_the_decimal_point_is_left_out_and_nothing_else(tmp_path, seed):
    table = simulate_beet([2023, 2024], 3, seed)[0]
    late = np.flatnonzero(table["date"].dt.month > 6)
    sweet, heavy = np.random.default_rng(seed).choice(late, 2, replace=False)
    table.loc[sweet, "pol"] /= 10
    table.loc[heavy, "root_weight"] *= 10
    kept, doubts = samples(tmp_path, table.to_csv(index=False))
    assert [int(re.search(r"line (\d+)", doubt)[1]) - 2 for doubt in doubts] == [sweet, heavy]
    assert kept["pol"].min() > 5 and len(kept) == len(table) - 1 and kept["root_weight"].isna().sum() == 1
    assert samples(tmp_path, table.to_csv(index=False), screen_samples=False)[0]["pol"].min() < 2


def test_a_southern_season_is_told_the_month_that_works(tmp_path):
    rows = "".join(f"a,2025-0{month}-10,16,{200 * month}\n" for month in (1, 2, 3, 4))
    home = workspace(tmp_path, "farm,date,pol,root_weight\n" + rows)
    with pytest.raises(PremonnError, match="season_first_month = 10"):
        load_crops(home, date.max)
    home.settings_file.write_text(home.settings_file.read_text() + "season_first_month = 10\n")
    assert len(load_crops(Workspace(tmp_path), date.max)) == 1


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Field,Farm,Acres\nx,a,10\ny,b,20\n", [], "2 fields of 12.1 ha on 2 farms"),
        ("farm,Estensione\na,10\n", ["--set", "columns.area=Estensione"], "1 fields of 10.0 ha"),
        ("farm,date,pol,Root weight (kg)\na,2024-08-20,17,0.8\n", [], "the latest at 72.0 t/ha"),
    ],
)
def test_inspect_says_what_the_plan_would_read(tmp_path, text, options, said):
    (tmp_path / "beet.csv").write_text(text)
    assert said in CliRunner().invoke(app, ["inspect", str(tmp_path / "beet.csv"), *options]).stdout


def test_a_wet_campaign_with_a_factory_stop_keeps_its_limits_and_its_fields(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "curve_pages", lambda *_: [])
    monkeypatch.setattr(figures, "png", lambda _: b"")
    said = []

    def plan(folder, as_of):
        home = Workspace(folder)
        season = forecast_season(home, as_of, date.max)
        made, summary = make_plan(home, season)
        publish_season.fn(home, season, made, summary)
        said.append("\n".join(summary.lines))

    campaign = SimulatedCampaign(tmp_path, 24, weeks=6, farms=4, room=2, gap=0.9)
    weeks, delivered = campaign.run(plan), campaign.fields["delivered"].sum()
    assert said[0].startswith("Read 24 fields") and "(overdue: not reported as lifted)" in said[2]
    assert weeks["overdue"][2] > 0 and weeks["overdue"][1] == 0
    misses, widths = (weeks["tonnes"] - delivered).abs(), weeks["tonnes_q95"] - weeks["tonnes_q05"]
    assert misses.iloc[-1] < misses[0] / 2 and widths.iloc[-1] < widths[0] / 3
    assert any("overruns its end" in line for line in report_section(Workspace(tmp_path))["lines"])


def test_a_refusal_names_an_end_that_works(tmp_path):
    rows = "farm,date,pol,root_weight\na,2024-08-20,17,800\n"
    home = workspace(tmp_path, rows, "field,farm,area\n" + "".join(f"f{n},a,10\n" for n in range(4)))
    campaign = "[harvest.campaign]\nstart = 2024-09-02\nend = 2024-09-03\ndaily_intake = 800\n"
    home.settings_file.write_text(home.settings_file.read_text() + campaign)
    with pytest.raises(PremonnError, match=r"(?s)too low.*a plan exists with end = 2024-09-05"):
        make_plan(home, forecast_season(home, date(2024, 8, 25), date.max))
