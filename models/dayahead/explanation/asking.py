"""Asks a fitted predictor about other versions of one day."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from models.dayahead.explanation.scenarios import Windows, supposing
from models.dayahead.inputs.history import History
from models.dayahead.learning.fingerprint import of_fit
from models.dayahead.learning.member import Member
from models.dayahead.predictors.base import Predictor
from models.types import Floats, State


class Question(NamedTuple):
    """The day of a history, which holds its calendar and drivers, under this weather.

    With `days_back`, it is about an earlier day, as seen from that day's own issue.
    """

    history: History
    weather: Windows
    days_back: int = 0


class Left(NamedTuple):
    """What an issue left, as far as it is kept: `Forecaster.state`, and what only saves work."""

    state: State | None = None
    solutions: State | None = None
    carried_weather: State | None = None


def answers(
    name: str, predictor: Predictor, left: Left, row: int, questions: Sequence[Question], fits: bool
) -> Floats | None:
    """[question, slot], or None if it cannot answer all that are about the day itself.

    What it cannot say of an earlier day is NaN. The first question's history is the real one.
    """
    real = questions[0].history
    fitted, is_twin = _fitted(name, predictor, real, left, twin_will_do=not fits)
    if fitted is None and fits:
        member = Member(predictor, real, None)
        member.run(np.array([row]))
        fitted = _with_solution(member, member.solution())
    if fitted is None:
        return None
    found = np.full((len(questions), real.slots), np.nan)
    days = [(each.history, row - each.days_back) for each in questions]
    # A solution that one answer leaves in the state serves the next, if the days come newest first.
    fitted = dict(fitted)
    for history, asked in sorted(dict.fromkeys(days), key=lambda day: -day[1]):
        places = [place for place, each in enumerate(days) if each == (history, asked)]
        history = history.blind() if is_twin else history
        if history.past.delay[asked] and predictor.suits_any_delay:
            history = history.delayed(int(history.past.delay[asked]))
        others = [supposing(history, asked, questions[place].weather) for place in places]
        with suppress(Exception):  # as at night, a predictor that fails sits out
            said = predictor.predict_each([history, *others], np.array([asked]), fitted)[1:, 0]
            found[places] = said * real.past.factor_at_issue[asked]
    needed = [not each.days_back for each in questions]
    return found if np.isfinite(found[needed, real.wanted]).all() else None


def _fitted(
    name: str, predictor: Predictor, history: History, left: Left, twin_will_do: bool
) -> tuple[State | None, bool]:
    """The twin has learned to distrust the weather that it is told, so it serves only to save a fit."""
    for group, key in (("members", name), ("blind", f"blind {name}"))[: 1 + twin_will_do]:
        member = Member(predictor, history, left.state[group].get(name) if left.state else None)
        if (fitted := _with_solution(member, (left.solutions or {}).get(key))) is not None:
            return fitted, group == "blind"
    return None, False


def _with_solution(member: Member, solution: State | None) -> State | None:
    fitted = member.state()["fitted"]
    if fitted and solution and solution["fit"] == of_fit(member.state()):
        return fitted | {"kept": solution["kept"]}
    return fitted
