import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal
from sklearn.ensemble import HistGradientBoostingRegressor

from models import kernel_regression as gp
from models.forest import fit_forest, predict_forest
from models.kernel_regression import Days, predict_in_sequence


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    traits = np.column_stack([np.ones(150), random.normal(size=(150, gp.TRAITS - 1))])
    days = gp.Days(random.normal(size=(150, 3)), 738000 + np.arange(150), traits)
    targets = np.sin(2 * days.inputs[:, :1]) + random.normal(0, 0.1, (150, 2))
    logs = np.concatenate(
        [random.normal(-1, 0.5, 6), gp.VARIANCES + random.normal(0, 0.2, len(gp.VARIANCES))]
    )
    return days, targets, logs


def covariance(logs, days):
    """Written out from the definition."""
    curved, linear, (signal, drift) = np.exp(logs[:3]), np.exp(logs[3:6]), np.exp(logs[6:8])
    distance = cdist(days.inputs, days.inputs, w=curved)
    apart = np.abs(days.number[:, None] - days.number)
    noise = np.diag(gp.SMALLEST_NOISE + np.exp(days.traits @ logs[8:]))
    smooth = signal * (1 + distance) * np.exp(-distance) + drift * np.exp(-apart / gp.DRIFT_DAYS)
    return smooth + days.inputs * linear @ days.inputs.T + noise


def test_evidence_and_its_gradient(problem):
    days, targets, logs = problem
    value, gradient = gp.negative_log_evidence(logs, days, targets)
    density = multivariate_normal(cov=covariance(logs, days)).logpdf(targets.T).mean()
    assert value == pytest.approx(-density - 75 * np.log(2 * np.pi))
    numeric = approx_fprime(logs, lambda point: gp.negative_log_evidence(point, days, targets)[0], 1e-6)
    assert_allclose(gradient, numeric, atol=1e-3)


def test_one_factorisation_equals_a_refit_for_every_day(problem):
    days, targets, logs = problem
    asked, full = np.arange(140, 150), covariance(logs, days)
    found = gp.predict_in_sequence(logs, days, targets, days.take(asked), asked - 1)
    refits = [
        full[day, : day - 1] @ np.linalg.solve(full[: day - 1, : day - 1], targets[: day - 1])
        for day in asked
    ]
    assert_allclose(found, refits, atol=1e-8)


def test_evidence_finds_the_input_that_matters(problem):
    days, targets, _ = problem
    curved = gp.Kernel(gp.fit_scales(days, targets, np.arange(3), 40, None)).curved
    assert curved[0] > 50 * curved[1:].max()


def test_stored_trees_predict_as_scikit_learn_does(problem):
    days, targets, _ = problem
    model = HistGradientBoostingRegressor(max_iter=20).fit(days.inputs, targets[:, 0])
    forest = fit_forest(days.inputs, targets[:, 0], max_iter=20)
    assert_allclose(predict_forest(forest, days.inputs + 0.1), model.predict(days.inputs + 0.1))


def test_a_wild_day_counts_only_in_part_unless_the_calendar_explains_it():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(81, 1))
    every = Days(inputs, np.arange(81), np.eye(6)[np.zeros(81, int)])
    known, asked, logs = (
        every.take(slice(80)),
        every.take(slice(80, 81)),
        np.array([-4, 0, -4, -3, -5, 0, 0, 0, 0, 0.0]),
    )
    targets = inputs[:80] + random.normal(0, 0.1, (80, 1))
    wild = targets + 10 * (np.arange(80) == 79)[:, None]

    def moved(ordinary):
        found = [
            predict_in_sequence(logs, known, each, asked, np.array([80]), ordinary)
            for each in (targets, wild)
        ]
        return abs(found[1] - found[0]).item()

    assert moved(np.ones(80, bool)) < 0.1 * moved(None)
    assert moved(np.zeros(80, bool)) == pytest.approx(moved(None))
