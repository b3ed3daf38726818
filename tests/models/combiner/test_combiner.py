import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.combiner import RULES, Combiner, CombinerSettings
from tasks.store import plain_data

NAMES = ["a", "b", "c"]


def bayes(names=NAMES, **changes):
    return Combiner(names, 1, CombinerSettings(rule="bayes", **changes))


def test_recursion_matches_a_hand_worked_example():
    combiner, predictions = bayes(sigma=2.0), np.array([[100.0, 102.0, 110.0]])
    # Likelihoods 1, exp(-0.5) and exp(-12.5) give 0.62246, 0.37754 and 0; the floor makes the sum 1.01.
    combiner.update(predictions, np.array([100.0]))
    assert_allclose(combiner.weights(predictions), [[0.61630, 0.37380, 0.00990]], atol=1e-5)
    assert_allclose(combiner.combine(predictions), [100.8466], atol=1e-4)
    # Likelihoods exp(-2), exp(-0.5) and exp(-4.5) give 0.083407, 0.226722 and 0.000110.
    combiner.update(predictions, np.array([104.0]))
    assert_allclose(combiner.weights(predictions), [[0.26628, 0.72382, 0.00990]], atol=1e-5)
    assert combiner.combine(predictions, "max_likelihood") == [102.0]


@pytest.mark.parametrize(
    ("changes", "odds"),
    [
        ({"sigma": "per_predictor"}, 2 * np.exp(-0.5 + 9 / 8)),
        ({"sigma": "shared"}, np.exp((9 - 1) / (2 * 2.5))),
        ({"sigma": 2.0, "likelihood": "laplace"}, np.exp(np.sqrt(2))),
    ],
)
def test_likelihoods(changes, odds):
    combiner, predictions = bayes(["a", "b"], **changes), np.array([[11.0, 13.0]])
    combiner.update(predictions, np.array([10.0]), sigma=np.array([[1.0, 2.0]]))
    first, second = combiner.weights(predictions)[0]
    assert first / second == pytest.approx(odds)


def test_huge_errors_do_not_underflow():
    combiner, predictions = bayes(sigma=1.0, floor=0), np.array([[1e6, 2e6, 3e6]])
    combiner.update(predictions, np.array([0.0]))
    assert_allclose(combiner.weights(predictions), [[1, 0, 0]])


def test_absence_neither_costs_nor_earns():
    combiner = bayes(sigma=1.0, floor=0)
    combiner.update(np.array([[0.0, 1.0, np.nan]]), np.array([0.0]))
    assert combiner.weights(np.zeros((1, 3)))[0, 2] == pytest.approx(1 / 3)


@pytest.mark.parametrize("rule", RULES)
def test_weights_are_convex_free_of_unit_and_survive_storage(rule):
    random, settings = np.random.default_rng(1), CombinerSettings(rule=rule)
    whole, stored = Combiner(NAMES, 4, settings), Combiner(NAMES, 4, settings)
    for _ in range(40):
        predictions = np.where(random.random((4, 3)) < 0.3, np.nan, random.normal(0, [1, 2, 3], (4, 3)))
        actual = np.where(random.random(4) < 0.2, np.nan, 0.0)
        weights = whole.weights(predictions)
        assert_allclose(weights.sum(axis=1), np.isfinite(predictions).any(axis=1))
        assert (weights >= 0).all() and not weights[np.isnan(predictions)].any()
        assert_allclose(stored.weights(1000 * predictions), weights, atol=1e-6)
        whole.update(predictions, actual)
        stored.update(1000 * predictions, 1000 * actual)
        stored = Combiner(NAMES, 4, settings, plain_data.decode(plain_data.encode(stored.state())))


@pytest.mark.parametrize("rule", ["blends", "mlpol"])
def test_mixture_rules_find_the_blend_that_cancels_opposite_biases(rule):
    random, combiner = np.random.default_rng(2), Combiner(["low", "high"], 1, CombinerSettings(rule=rule))
    weights = []
    for _ in range(400):
        predictions = np.array([[-1.0, 3.0]]) + random.normal(0, 0.2, (1, 2))
        combiner.update(predictions, np.zeros(1))
        weights.append(combiner.weights(predictions)[0, 0])
    assert np.mean(weights[200:]) == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("rule", ["blends", "bayes"])
def test_predictors_join_and_leave(rule):
    settings = CombinerSettings(rule=rule)
    combiner = Combiner(NAMES, 1, settings)
    for _ in range(60):
        combiner.update(np.array([[0.1, 2.0, 3.0]]), np.zeros(1))
    changed = Combiner(["new", "b", "a"], 1, settings, combiner.state())
    new, poor, good = changed.weights(np.zeros((1, 3)))[0]
    assert good > 0.5 > new > 0.2 > poor


def taught(days, **settings):
    """Weights of two slots, after days of actuals for predictions of 0 and 1."""
    combiner, predictions = Combiner(["a", "b"], 2, CombinerSettings(**settings)), np.array([[0.0, 1.0]] * 2)
    for actual in days:
        combiner.update(predictions, np.array(actual, dtype=float))
    return combiner.weights(predictions)


def test_blends_forget_an_old_leader():
    days = [[0, 0]] * 300 + [[1, 1]] * 150
    assert taught(days)[0, 1] > 0.9 and taught(days, forgetting=1)[0, 1] < 0.5


def test_a_slot_without_actuals_learns_from_the_others():
    days = [[1, np.nan]] * 50
    assert taught(days)[1, 1] > 0.9 and taught(days, sharing=0)[1, 1] == pytest.approx(taught([])[1, 1])
