"""A careless operator runs three zones and their total, on a clock that the simulation controls."""

import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import count
from pathlib import Path

import time_machine
from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from models.clock import local_moment
from models.simulation.island import TIMEZONE
from tasks.ingest.workspace import Workspace
from tasks.outputs.standing import debts
from tasks.store.database import writing
from tests.simulation import meant, promises, terminal
from tests.simulation.meant import HISTORY_DAYS, TOTAL, ZONES, Declared, Export, Stored, date_of
from tests.simulation.promises import Contents
from tests.simulation.terminal import Killed, Refused, before_visit

HISTORY = Export(tuple((day, 0) for day in range(-HISTORY_DAYS, 0)))
ROLLING = "latest.csv"

picks, visits = st.integers(0, 99), st.integers(0, 24)
days_back, lengths = st.sampled_from([1, 1, 2, 3, 5, 9, 20, 40]), st.integers(1, 4)
rarely = st.sampled_from([False, False, False, True])


def _clock(day):
    return local_moment(date_of(day), TIMEZONE) + timedelta(minutes=1)


def _set_up(folder, exports, choice=0, events=()):
    (folder / "drop").mkdir(parents=True)
    (folder / "drop/history.csv").write_text(exports.text())
    (folder / "premonn.toml").write_text(meant.settings(choice, sends=False))
    (folder / "events.csv").write_text(meant.events_file(events))


@cache
def _beginnings():
    """A workspace after its first night and an empty database, since making them takes seconds."""
    keeper = tempfile.TemporaryDirectory(prefix="premonn-simulation-")
    _set_up(first := Path(keeper.name, "first"), HISTORY)
    terminal.run(first, "forecast")
    with writing(empty := Path(keeper.name, "empty.duckdb")):
        pass
    return first, empty, keeper


class CarelessOperator(RuleBasedStateMachine):
    steps, note = 0, staticmethod(note)

    def __init__(self):
        super().__init__()
        self._stack = ExitStack()
        self._stack.enter_context(terminal.without_prefect())
        self.clock = self._stack.enter_context(time_machine.travel(_clock(0)))
        self.scratch = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        self.folder = shutil.copytree(_beginnings()[0], self.scratch / "workspace")
        self.clock.shift(timedelta(minutes=1))
        self.serial, self.today, self.choice, self.events = count(1), 0, 0, []
        self.source, self.files = {}, {"history.csv": HISTORY}  # the source's revision of each day
        self.stored, self.backup = Stored(), None
        self.stored.take_in(self.files)
        self.settings_are_edited(0)
        self.receiver = self.scratch / "ems"
        terminal.run(self.folder, "outputs", "send")
        # After a kill nobody knows how far the run came, until another one has ended.
        self.is_settled, self.was_killed_today, self.has_run, self.after_a_night = True, False, True, True

    def teardown(self):
        self._stack.close()

    def run(self, *words, twice=False):
        self.clock.shift(timedelta(minutes=1))
        self.has_run, self.after_a_night = True, False
        self.note(f"$ premonn {' '.join(map(str, words))}")
        self.note(terminal.run(self.folder, *words))
        if twice:
            before = self._all_that_shows()
            with suppress(Refused):  # such as "it was undone already"
                self.note(terminal.run(self.folder, *words))
            after = self._all_that_shows()
            assert after.keys() == before.keys()
            for name, text in before.items():
                assert not (lines := set(text.splitlines()) ^ set(after[name].splitlines())), (
                    name,
                    min(lines),
                )

    def _all_that_shows(self):
        tables = Contents(self.folder, self.stored).tables
        files = {each: each.read_text() for each in self.folder.glob("output/forecasts/*/*")}
        return {name: table.to_csv(index=False) for name, table in tables.items()} | files

    def pull(self, *words, twice=False):
        self.run(*words, twice=twice)
        self.stored.take_in(self.files)
        assert self.receiver.name != "ems" or not debts(Workspace(self.folder))

    # Files.

    def export(self, days, **more):
        return Export(tuple((day, self.source.get(day, 0)) for day in days), **more)

    def put(self, name, export):
        self.note(f"{name}: {export}")
        self.files[name] = export
        (self.folder / "drop" / name).write_text(export.text())
        self.touch(name)

    def touch(self, name):
        """A file's time is anything."""
        os.utime(self.folder / "drop" / name, (0, 10**9 + next(self.serial) * 7919 % 10007))

    def remove(self, name):
        del self.files[name]
        (self.folder / "drop" / name).unlink()

    def span(self, back, length):
        return range(max(self.today - back, -HISTORY_DAYS), min(self.today - back + length, self.today))

    def lacking(self):
        coming = {day for each in self.files.values() if not each.is_wrong for day in each.days}
        known = coming | self.stored.revisions.keys()
        return [day for day in range(-HISTORY_DAYS, self.today) if day not in known]

    def holding(self, export):
        return sorted(name for name, each in self.files.items() if each == export)

    @rule()
    def readings_come(self):
        if days := self.lacking():
            self.put(f"days {next(self.serial)}.csv", self.export(days))

    @rule(back=st.integers(1, 5))
    def the_rolling_export_is_overwritten(self, back):
        first = min(self.today - back, max(self.stored.revisions) + 1)
        self.put(ROLLING, self.export(range(first, self.today)))

    @rule(back=days_back, length=lengths)
    def readings_are_revised(self, back, length):
        self.source |= {day: self.source.get(day, 0) + 1 for day in self.span(back, length)}
        self.put(f"revised {next(self.serial)}.csv", self.export(self.span(back, length)))

    @precondition(lambda self: len(self.wrong_files()) < 2)
    @rule(back=days_back, length=lengths, error=st.sampled_from([1.25, 1000, 0.5, 1.05]))
    def a_wrong_file_comes(self, back, length, error):
        number = next(self.serial)
        self.put(f"export {number}.csv", self.export(self.span(back, length), error=error + number / 1e4))

    @precondition(lambda self: self.wrong_files())
    @rule(pick=picks)
    def a_wrong_file_is_overwritten_by_the_right_one(self, pick):
        wrong = self.files[name := _one_of(self.wrong_files(), pick)]
        # Under a name that premonn never saw, content that it has had before is an old export to it.
        if is_known := self.export(wrong.days) in {replace(each, replaces=None) for each in self.stored.read}:
            self.pull("ingest")
        for each in self.holding(wrong):
            self.remove(each)
        self.put(name, self.export(wrong.days, replaces=wrong))
        if is_known:
            self.pull("ingest")

    def wrong_files(self):
        return [n for n, each in self.files.items() if each.is_wrong and each not in self.stored.dismissed]

    @rule(pick=picks)
    def a_file_is_touched(self, pick):
        self.touch(_one_of(self.files, pick))

    @rule(pick=picks, stays=st.booleans())
    def a_file_comes_again_or_is_renamed(self, pick, stays):
        name = _one_of(self.files, pick)
        self.put(f"{name[:-4].partition(' (')[0]} ({next(self.serial)}).csv", self.files[name])
        if not stays:
            self.remove(name)

    @rule(pick=picks)
    def a_file_that_was_read_is_deleted(self, pick):
        name = _one_of(self.files, pick)
        # Without a revision's own file, nothing could tell a restored database which readings are newer.
        knows = self.backup[1] if self.backup and name.startswith("revised") else self.stored
        if len(self.files) > 1 and self.files[name] in self.stored.read & knows.read:
            self.remove(name)

    # Settings, events and the folder.

    @rule(choice=st.integers(0, len(meant.CHOICES) - 1))
    def settings_are_edited(self, choice):
        self.choice = choice
        (self.folder / "premonn.toml").write_text(meant.settings(choice))

    @rule(series=st.sampled_from([TOTAL, *ZONES]), start=st.integers(-6, 2), length=lengths, pick=picks)
    def an_event_is_declared(self, series, start, length, pick):
        first = self.today + start
        self.events.append(Declared(series, first, first + length - 1, _one_of([-6.0, 9.0, 4.0, None], pick)))
        (self.folder / "events.csv").write_text(meant.events_file(self.events))

    @precondition(lambda self: self.events)
    @rule(pick=picks)
    def an_event_is_taken_back(self, pick):
        del self.events[pick % len(self.events)]
        (self.folder / "events.csv").write_text(meant.events_file(self.events))

    @rule()
    def the_cache_is_deleted(self):
        shutil.rmtree(self.folder / ".cache", ignore_errors=True)

    @rule(is_copied=st.booleans())
    def the_folder_is_copied_or_moved(self, is_copied):
        old, self.folder = self.folder, self.scratch / f"workspace {next(self.serial)}"
        if is_copied:
            shutil.copytree(old, self.folder, copy_function=shutil.copyfile)
            shutil.rmtree(old)
        else:
            old.rename(self.folder)

    @rule(is_down=rarely)
    def the_receiver_goes_down_or_comes_back(self, is_down):
        """While it is down, a file stands where its folder should be."""
        if self.receiver.name != "ems":
            (self.scratch / "ems").unlink()
        self.receiver = self.receiver.rename(self.scratch / ("away" if is_down else "ems"))
        if is_down:
            (self.scratch / "ems").touch()

    # Nights.

    @rule()
    def a_night_is_missed(self):
        if self.today < meant.MOST_DAYS - 1:
            self.today, self.was_killed_today = self.today + 1, False
            self.clock.move_to(_clock(self.today))

    @rule(is_late=rarely, twice=rarely)
    def a_night_runs(self, is_late, twice):
        self.a_night_is_missed()
        if not is_late:
            self.readings_come()
        is_new = self.stored.last_night < self.today and not self.was_killed_today
        self.forecast(twice=twice)
        if is_new and not self.stored.mistakes:
            mended = Contents(self.folder, self.stored, ["forecasts"]).of_day(self.today)
            promises.are_alike(mended, self.twin())

    @rule(visit=visits, is_killed=st.booleans(), back=days_back)
    def a_night_is_disturbed(self, visit, is_killed, back):
        """It is killed, or the hourly ingest reads a wrong file meanwhile."""

        def ingest():
            self.a_wrong_file_comes(back, 3, 1.25)
            terminal.run(self.folder, "ingest")

        self.a_night_is_missed()
        self.readings_come()
        try:
            with before_visit(visit, terminal.kill if is_killed else ingest):
                self.forecast()
        except Killed:
            self.is_settled, self.was_killed_today = False, True
        if not is_killed:
            self.pull("ingest")

    def forecast(self, *words, twice=False):
        self.pull("forecast", *words, twice=twice)
        self.stored.last_night, self.is_settled, self.after_a_night = self.today, True, True

    def twin(self):
        """Today's forecast in a workspace that has only ever had the right readings, events and settings."""
        folder, stored = self.scratch / "twin", Stored()
        shutil.rmtree(folder, ignore_errors=True)
        _set_up(folder, Export(tuple(sorted(self.stored.revisions.items()))), self.choice, self.events)
        shutil.copyfile(_beginnings()[1], folder / "premonn.duckdb")
        with terminal.without_mlflow():
            if self.stored.retired_from is not None:
                terminal.run(folder, "ingest")
                terminal.run(folder, "retire", ZONES[-1], "--from", date_of(self.stored.retired_from))
            terminal.run(folder, "backfill", "--start", date_of(0), "--end", date_of(self.today))
        return Contents(folder, stored, ["forecasts"]).of_day(self.today)

    # Commands.

    @rule(twice=rarely)
    def ingest(self, twice):
        self.pull("ingest", twice=twice)

    @precondition(lambda self: self.stored.mistakes and self.is_settled)
    @rule(pick=picks, twice=rarely)
    def undo(self, pick, twice):
        wrong = _one_of(self.stored.mistakes, pick)
        self.pull("ingest")
        if wrong in self.stored.mistakes:
            names = self.holding(wrong) or [self.stored.mistakes[wrong]]
            self.run("undo", *(f"drop/{each}" for each in names), twice=twice)
            self.stored.dismiss(wrong)
            self.stored.undone[wrong] = names[0]

    @precondition(lambda self: self.is_settled)
    @rule(pick=picks, other=picks, twice=rarely)
    def another_command(self, pick, other, twice):
        commands = [
            *(self.reissue, self.reissue, self.replay, self.promote, self.promote, self.discard, self.redo),
            *(self.reset, self.rename, self.retire, self.resum, self.back_up, self.restore, self.misread),
            *(self.catch_up, self.send_again),
        ]
        _one_of(commands, pick)(other, twice)

    def reissue(self, pick, _):
        if self.stored.last_night < self.today:
            self.forecast()
        if pick % 4 == 3 and self.today:
            self.forecast("--again", "--date", date_of(self.today - 1))
            self.after_a_night = False  # it writes no file for today
        else:
            self.forecast("--again")
            assert not promises.outdated(promises.status_of(self.folder))

    def catch_up(self, _, twice):
        if (first := self.stored.last_night + 1) < self.today:
            self.pull("backfill", "--start", date_of(first), "--end", date_of(self.today - 1), twice=twice)
            self.stored.last_night = self.today - 1

    def send_again(self, pick, twice):
        self.the_receiver_goes_down_or_comes_back(is_down=False)
        self.run("outputs", "send", "--date", date_of(pick % (self.stored.last_night + 1)), twice=twice)

    def replay(self, _, twice):
        last = self.stored.replayed_until = self.stored.last_night
        self.pull("backfill", "--start", date_of(0), "--end", date_of(last), "--label", "trial", twice=twice)

    def promote(self, pick, twice):
        self.replay(pick, False)
        self.run("promote", "trial", twice=twice)
        self.stored.replayed_until = None

    def discard(self, _, twice):
        if self.stored.replayed_until is not None:
            self.run("discard", "trial", twice=twice)
            self.stored.replayed_until = None

    def redo(self, pick, twice):
        if waiting := [each for each, name in self.stored.undone.items() if self.files.get(name) == each]:
            first = self.stored.undone.pop(wrong := _one_of(waiting, pick))
            self.pull("ingest")
            for name in self.holding(wrong):
                self.run("redo", f"drop/{name}", twice=twice and name == first)
            self.stored.dismissed.remove(wrong)
            self.pull("ingest")

    def reset(self, pick, twice):
        self.run("reset", *["--series", self.stored.names[_one_of(ZONES, pick)]] * (pick % 2), twice=twice)

    def rename(self, pick, _):
        names, series = self.stored.names, _one_of([*ZONES, TOTAL], pick)
        self.run("rename", names[series], new := f"{series}-{next(self.serial)}")
        names[series] = new

    def retire(self, pick, twice):
        stored, name = self.stored, self.stored.names[ZONES[-1]]
        if stored.retired_from is None:
            stored.retired_from = stored.last_night + 1 + pick % 2
            self.run("retire", name, "--from", date_of(stored.retired_from), twice=twice)
        else:
            stored.retired_from = None
            self.run("retire", name, "--undo", twice=twice)

    def resum(self, _, twice):
        self.run("resum", self.stored.names[TOTAL], twice=twice)

    def back_up(self, *_):
        self.run("backup", file := self.scratch / f"backup {next(self.serial)}.duckdb")
        self.backup = file, deepcopy(self.stored)

    def restore(self, *_):
        """As the runbook has it."""
        if not self.backup:
            self.back_up()
            return
        (self.folder / "premonn.duckdb.wal").unlink(missing_ok=True)
        shutil.copyfile(self.backup[0], self.folder / "premonn.duckdb")
        shutil.rmtree(self.folder / "output/forecasts")
        self.stored = deepcopy(self.backup[1])
        self.the_receiver_goes_down_or_comes_back(is_down=False)
        self.forecast()
        self.run("track")
        self.run("outputs", "send", "--start", date_of(0))

    def misread(self, pick, _):
        """For a run, the stamps are taken for the ends of their hours."""
        self.pull("ingest")
        (self.folder / "premonn.toml").write_text(meant.settings(self.choice, stamps="end"))
        self.forecast() if pick % 2 else self.run("ingest")
        self.settings_are_edited(self.choice)
        self.pull("ingest")

    @invariant()
    def every_promise_holds(self):
        """Only a command changes what is stored."""
        CarelessOperator.steps += 1
        if not self.has_run:
            return
        self.has_run, contents = False, Contents(self.folder, self.stored)
        contents.versions_only_rise_and_stay()
        contents.zones_add_up()
        contents.the_receiver_has_whole_days_that_only_get_newer(self.receiver)
        if self.is_settled:
            contents.readings_are_the_newest_true_ones()
            contents.files_are_the_newest_versions(self.today if self.after_a_night else None)
            status = promises.status_of(self.folder)
            contents.figures_agree(status, self.after_a_night)
            contents.the_receiver_has_the_newest_or_status_says_so(status)
            contents.events_have_their_effect(self.events, status)
            if CarelessOperator.steps % 4 == 0:
                contents.score_agrees(_one_of([*ZONES, TOTAL], self.today))


def _one_of(choices, pick):
    return list(choices)[pick % len(choices)]
