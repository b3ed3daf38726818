"""A predictor and its twin that uses no weather forecast, mixed by what the forecast has earned."""

import numpy as np

from models.dayahead.inputs.history import History
from models.dayahead.inputs.weather import Basis, Weather
from models.dayahead.learning.member import Member, Predictions
from models.types import Floats, Ints

# A forecast that removes this share of the uncertainty that matters to the load is followed fully.
FULL_SKILL = 0.55


def run_twins(
    sighted: Member,
    blind: Member,
    history: History,
    rows: Ints,
    basis: Ints,
    completed: History | None = None,
) -> Predictions:
    """Either is fitted only when a day needs it."""
    weather = history.weather
    uncertain = weather.is_estimated(rows) & (basis != Basis.OBSERVED)
    seeing = uncertain | (basis != Basis.PAST)
    result = Predictions.none(len(rows), history).put(
        seeing, sighted.run(rows[seeing], uncertain[seeing], completed)
    )
    trust = np.broadcast_to((basis != Basis.PAST)[:, None], result.values.shape).astype(float)
    if (weighed := uncertain & (basis == Basis.FORECAST)).any():
        responses = {name: each[weighed] for name, each in result.responses.items()}
        trust[weighed] = np.clip(_skill(weather, rows[weighed], responses) / FULL_SKILL, 0, 1)
    doubted = trust.min(axis=1) < 1
    if not doubted.any():
        return result
    unaided = blind.run(rows[doubted], completed=completed and completed.blind())
    twin = Predictions.none(len(rows), history).put(doubted, unaided)
    # Where one of them sits out, the other does it alone, but only the twin can do without a forecast.
    trust[np.isin(rows, list(twin.absences)) & (basis != Basis.PAST)] = 1
    trust[np.isin(rows, list(result.absences)) & doubted & ~np.isin(rows, list(twin.absences))] = 0

    def mixed(own: Floats, twins: Floats) -> Floats:
        return np.where(trust > 0, trust * own, 0) + np.where(trust < 1, (1 - trust) * twins, 0)

    used = {
        row: (result if trusted else twin).absences
        for row, trusted in zip(rows.tolist(), trust.max(axis=1), strict=True)
    }
    absences = {row: reasons[row] for row, reasons in used.items() if row in reasons}
    return Predictions(
        mixed(result.values, twin.values), mixed(result.sigma, twin.sigma), absences, result.responses
    )


def _skill(weather: Weather, rows: Ints, responses: dict[str, Floats]) -> Floats:
    """[row, slot]: each variable's skill, weighted by how much it could move the load without a forecast."""
    skills, stakes = [], []
    for name, response in responses.items():
        found = weather.estimate(name, rows)
        spread, unaided = ((each[:, -1] ** 2).mean(axis=1) for each in (found.spread, found.unaided_spread))
        stake = np.divide(
            (response**2).mean(axis=1) * unaided, spread, out=np.zeros(len(rows)), where=spread > 0
        )
        skills.append(found.skill[:, -1])
        stakes.append(stake[:, None])
    total = sum(stakes)
    # With nothing observed to judge by, there is nothing else to go on.
    unjudged = np.ones_like(skills[0])
    return np.divide((np.array(skills) * stakes).sum(axis=0), total, out=unjudged, where=total > 0)
