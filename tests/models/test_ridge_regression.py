import numpy as np
from numpy.testing import assert_allclose

from models.ridge_regression import SHARING_HOURS, predict_after, solve

OLD, USABLE = 60, np.array([60, 63, 70, 80])


def updated_and_refitted(unlike):
    """Two groups of hours, whose inputs differ by `unlike`. The slopes change after the solution."""
    random, hours = np.random.default_rng(0), 2 * SHARING_HOURS
    groups = (random.normal(size=(2, 84, 5)) @ random.normal(size=(2, 5, 5))).repeat(SHARING_HOURS, axis=0)
    inputs, asked = np.hsplit(groups + unlike * random.normal(size=groups.shape), [80])
    targets = inputs @ random.normal(size=(hours, 5, 2)) + random.normal(size=(hours, 80, 2))
    targets[:, OLD:] += 3 * inputs[:, OLD:, :2]
    _, solution = solve(zip(inputs, targets, strict=True), np.ones(5), np.array([20, OLD]))
    updated = predict_after(solution, inputs[:, OLD:], targets[:, OLD:], asked, USABLE - OLD)
    refitted = [
        asked[:, [row]] @ np.linalg.solve(x.mT @ x + np.eye(5), x.mT @ y)
        for row, (x, y) in enumerate((inputs[:, :n], targets[:, :n]) for n in USABLE)
    ]
    return updated, np.hstack(refitted), asked @ solution["slopes"]


def test_an_update_equals_a_refit_where_hours_are_alike():
    updated, refitted, stale = updated_and_refitted(0)
    assert_allclose(updated, refitted, atol=2e-3)
    assert np.abs(stale - refitted).max() > 1


def test_it_makes_up_most_of_the_way_where_they_are_not():
    updated, refitted, stale = updated_and_refitted(0.3)
    assert np.abs(updated - refitted).mean() < 0.1 * np.abs(stale - refitted).mean()
