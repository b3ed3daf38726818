"""Slips that once left a workspace wrong. Each night is also held against a workspace without them."""

import getpass

import pytest

from tests.simulation import promises, terminal
from tests.simulation.careless_operator import CarelessOperator
from tests.simulation.meant import TOTAL, ZONES, date_of
from tests.simulation.promises import Contents


@pytest.fixture
def operator():
    operator = CarelessOperator()
    operator.note = print
    try:
        yield operator
        operator.has_run = True
        operator.every_promise_holds()
    finally:
        operator.teardown()


def night(operator):
    operator.a_night_runs(is_late=False, twice=False)
    operator.every_promise_holds()
    return today(operator)


def today(operator):
    return Contents(operator.folder, operator.stored).of_day(operator.today)


def wrong_night(operator, error):
    night(operator)
    operator.a_night_is_missed()
    operator.a_wrong_file_comes(back=2, length=2, error=error)
    operator.forecast()


def test_a_promotion_after_a_reissue_is_a_later_version(operator):
    operator.reissue(0, False)
    reissued = today(operator)
    operator.promote(0, False)
    promoted = today(operator)
    assert set(reissued["version"]) == {2}
    assert (promoted[["version", "issued_at"]] > reissued[["version", "issued_at"]]).all(axis=None)


def test_mlflow_forgets_the_errors_against_an_undone_file(operator):
    def worst_logged():
        return promises.logged_points(operator.folder).query("key == 'mape/combined'")["value"].max()

    wrong_night(operator, 1000)
    assert worst_logged() > 99
    operator.undo(0, False)
    operator.readings_are_revised(back=2, length=2)
    night(operator)
    assert worst_logged() < 10
    assert getpass.getuser() in terminal.run(operator.folder, "changes")


def test_a_wrong_file_that_is_overwritten_is_unlearned(operator):
    wrong_night(operator, 1.25)
    operator.a_wrong_file_is_overwritten_by_the_right_one(0)
    mended = night(operator)
    promises.are_alike(mended, operator.twin())
    assert set(mended["status"]) == {"ok"}


def test_an_event_is_missed_until_it_is_applied_and_a_retired_zone_has_no_share(operator):
    operator.retire(0, False)
    night(operator)
    operator.an_event_is_declared(TOTAL, start=0, length=1, pick=1)
    operator.ingest(False)
    assert promises.outdated(promises.status_of(operator.folder))
    assert f"--date {date_of(1)} --again" not in terminal.run(operator.folder, "forecast", "--again")
    assert not promises.outdated(promises.status_of(operator.folder))
    rows = today(operator)
    effect = (rows["forecast"] - rows["model_forecast"]).groupby("series").mean()
    assert set(effect.index) == {TOTAL, *ZONES[:-1]}
    assert [effect[TOTAL], effect.drop(TOTAL).sum()] == pytest.approx([9, 9])


def test_a_files_columns_do_not_hang_on_the_days_written_with_it(operator):
    operator.a_night_is_missed()
    operator.readings_come()
    operator.catch_up(0, False)
    operator.a_night_is_missed()
    operator.catch_up(0, False)
    operator.settings_are_edited(1)
    operator.forecast(twice=True)
    text = (operator.folder / f"output/forecasts/{TOTAL}/{date_of(2)}.csv").read_text()
    assert "predictor_short_past" in text and "predictor_long_past" not in text


def test_after_a_restore_each_series_has_one_run_in_mlflow(operator):
    night(operator)
    operator.back_up()
    operator.promote(0, False)
    operator.rename(0, False)
    operator.restore()
    errors = promises.logged_points(operator.folder).query("key == 'mape/combined'")
    assert {f"{each} (production)" for each in (*ZONES, TOTAL)} <= set(errors["name"])
    assert errors["name"].is_unique


def test_after_a_restore_mlflow_has_no_error_of_a_day_whose_readings_were_lost(operator):
    operator.back_up()
    for _ in range(2):
        operator.a_night_is_missed()
        operator.the_rolling_export_is_overwritten(1)
        operator.forecast()
    operator.restore()
    errors = promises.logged_points(operator.folder).query("key == 'mape/combined'")
    assert set(errors["step"] - promises.EPOCH_DAYS) == {1}


def test_settings_that_are_put_back_revive_no_overwritten_file(operator):
    operator.a_wrong_file_comes(back=2, length=2, error=1.05)
    operator.ingest(False)
    operator.a_wrong_file_is_overwritten_by_the_right_one(0)
    operator.a_file_comes_again_or_is_renamed(1, stays=False)
    operator.a_night_is_missed()
    operator.readings_come()
    operator.ingest(False)
    operator.touch("history.csv")  # so that it confirms those readings
    operator.ingest(False)
    operator.a_wrong_file_comes(back=1, length=1, error=1.25)
    operator.ingest(False)
    operator.undo(0, False)
    for name in set(operator.files) - {"history.csv", *operator.stored.undone.values()}:
        operator.remove(name)
    operator.misread(0, False)


@pytest.mark.parametrize("is_old_content", [False, True])
def test_a_wrong_file_that_was_overwritten_under_another_does_not_return(operator, is_old_content):
    operator.put("a copy.csv", operator.export(operator.span(9, 2 + (not is_old_content))))
    operator.a_wrong_file_comes(back=9, length=2, error=1.25)
    operator.ingest(False)
    operator.a_wrong_file_comes(back=9, length=4, error=0.5)
    if is_old_content:
        operator.ingest(False)
    operator.a_wrong_file_is_overwritten_by_the_right_one(0)
    operator.ingest(False)
    operator.undo(0, False)


def test_a_reissue_that_is_rehearsed_or_killed_at_the_last_moment_changes_nothing(operator, monkeypatch):
    assert "version 2 of" in terminal.run(operator.folder, "forecast", "--again", "--dry-run")
    monkeypatch.setattr("tasks.dayahead.reissue.record_change", lambda *_: terminal.kill())
    with pytest.raises(terminal.Killed):
        terminal.run(operator.folder, "forecast", "--again")
    assert set(today(operator)["version"]) == {1}
