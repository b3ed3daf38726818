"""Asks a fitted predictor about other versions of one day."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from models.dayahead.explanation.scenarios import Windows, supposing
from models.dayahead.history import History
from models.dayahead.member import Member
from models.dayahead.predictors.base import Predictor
from models.types import Floats, State


class Question(NamedTuple):
    """The day of a history, which holds its calendar and drivers, under this weather."""

    history: History
    weather: Windows


def answers(
    name: str, predictor: Predictor, state: State | None, row: int, questions: Sequence[Question], fits: bool
) -> Floats | None:
    """[question, slot], or None if it cannot answer them all. The first one's history is the real one."""
    real, rows = questions[0].history, np.array([row])
    fitted, is_twin = _fitted(name, predictor, real, state, twin_will_do=not fits)
    if fitted is None and fits:
        member = Member(predictor, real, None)
        member.run(rows)
        fitted = member.state()["fitted"]
    if fitted is None:
        return None
    found = np.empty((len(questions), real.slots))
    for history in dict.fromkeys(each.history for each in questions):
        places = [place for place, each in enumerate(questions) if each.history is history]
        history = history.blind() if is_twin else history
        if history.delay[row] and predictor.suits_any_delay:
            history = history.delayed(int(history.delay[row]))
        others = [supposing(history, row, questions[place].weather) for place in places]
        try:
            found[places] = predictor.predict_each([history, *others], rows, deepcopy(fitted))[1:, 0]
        except Exception:
            return None  # as at night, a predictor that fails sits out
    found *= real.factor_at_issue[row]
    return found if np.isfinite(found[:, real.wanted]).all() else None


def _fitted(
    name: str, predictor: Predictor, history: History, state: State | None, twin_will_do: bool
) -> tuple[State | None, bool]:
    """The twin has learned to distrust the weather that it is told, so it serves only to save a fit."""
    for group in ("members", "blind")[: 1 + twin_will_do]:
        stored = state[group].get(name) if state else None
        if (fitted := Member(predictor, history, stored).state()["fitted"]) is not None:
            return fitted, group == "blind"
    return None, False
