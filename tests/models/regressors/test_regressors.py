import doctest
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal
from sklearn.utils.estimator_checks import check_estimator

from models.regressors import AdaptiveRBF, BayesianPerceptron, RelevanceVectorMachine
from models.regressors.adaptive_rbf import penalised_error
from models.regressors.bayesian_perceptron import Network
from models.regressors.probed import above_probes
from models.regressors.relevance_vectors import gaussian_basis, negative_log_evidence
from models.regressors.sparse_bayes import select_columns

BAYESIAN = [BayesianPerceptron, RelevanceVectorMachine]


def planted(seed, rows=300):
    """Of six continuous and three binary inputs, only 0, 1 and 6 matter. The noise is 0.1."""
    random = np.random.default_rng(seed)
    table = np.hstack([random.uniform(-2, 2, (rows, 6)), random.integers(0, 2, (rows, 3))])
    return table, np.sin(2 * table[:, 0]) + table[:, 1] / 2 + table[:, 6] + random.normal(0, 0.1, rows)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("model", [AdaptiveRBF, *BAYESIAN])
def test_passes_scikit_learns_checks_and_its_own_example(model):
    check_estimator(model())
    assert doctest.testmod(sys.modules[model.__module__]) == (0, 2)


@pytest.mark.parametrize("model", [AdaptiveRBF, *BAYESIAN])
def test_assumes_no_unit(model):
    table, target = planted(0, 100)
    plain = model().fit(table, target).predict(table)
    assert_allclose(model().fit(table / 1000, target * 1000).predict(table / 1000), 1000 * plain, rtol=1e-6)


@pytest.mark.parametrize("model", [AdaptiveRBF, *BAYESIAN])
def test_constant_targets_or_inputs_give_the_mean(model):
    table, target = planted(0, 40)
    assert_allclose(model().fit(table, np.full(40, 7.0)).predict(table), 7, atol=1e-6)
    assert_allclose(model().fit(0 * table, target).predict(0 * table), target.mean(), atol=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", BAYESIAN)
def test_drops_planted_inputs_and_knows_its_error(model, seed):
    fitted = model(random_state=seed).fit(*planted(seed))
    assert np.flatnonzero(fitted.support_).tolist() == [0, 1, 6]
    table, target = planted(99, 2000)
    mean, deviation = fitted.predict(table, return_std=True)
    assert np.std(mean - target) < 0.13
    assert 0.85 < np.mean(np.abs(mean - target) < 1.645 * deviation) < 0.95


def test_each_input_faces_the_best_probe_of_its_kind():
    relevances = np.array([5, 3, 3, 1, 4, 0.1, 2])
    discrete = np.array([0, 0, 1, 1, 0, 0, 1], dtype=bool)
    assert above_probes(relevances, discrete, 4).tolist() == [True, False, True, False]


def test_evidence_sizes_the_hidden_layer():
    x = np.linspace(-3, 3, 200)[:, None]
    noise = np.random.default_rng(0).normal(0, 0.05, 200)
    assert BayesianPerceptron().fit(x, np.tanh(x[:, 0]) + noise).n_hidden_ == 1
    assert BayesianPerceptron().fit(x, np.sin(2 * x[:, 0]) + noise).n_hidden_ >= 3


def test_fits_sinc_with_few_relevance_vectors():
    x = np.linspace(-10, 10, 100)[:, None]
    sinc = np.sinc(x[:, 0] / np.pi)
    fitted = RelevanceVectorMachine().fit(x, sinc + np.random.default_rng(0).normal(0, 0.1, 100))
    mean, deviation = fitted.predict(x, return_std=True)
    assert len(fitted.relevance_vectors_) <= 8
    assert np.std(mean - sinc) < 0.05
    assert_allclose(deviation, 0.1, rtol=0.25)


def test_selection_finds_planted_columns():
    random = np.random.default_rng(0)
    basis = np.column_stack([random.normal(size=(200, 20)), np.ones(200)])
    targets = 2 * basis[:, 3] - basis[:, 11] + random.normal(0, 0.1, 200)
    priors, beta = select_columns(basis, targets, np.append(np.full(20, np.inf), 1.0), 1.0, 100)
    assert np.flatnonzero(priors[:-1] < 100).tolist() == [3, 11]
    assert_allclose([priors[3], priors[11], beta], [1 / 4, 1, 100], rtol=0.2)


def test_moving_centres_beats_fixed_ones_on_several_outputs():
    x = np.linspace(-3, 3, 80)[:, None]
    bumps = np.exp(-4 * (x - [-1, 1.5]) ** 2)
    assert AdaptiveRBF(3).fit(x, bumps).score(x, bumps) > 0.99
    assert AdaptiveRBF(3, adaptive=False).fit(x, bumps).score(x, bumps) < 0.9


def test_rbf_gradient_equals_finite_differences():
    random = np.random.default_rng(0)
    point, rest = random.normal(size=3 * 2 + 3 + 4 * 2), (*random.normal(size=(2, 20, 2)), 3, 0.1)
    expected = approx_fprime(point, lambda at: penalised_error(at, *rest)[0])
    assert_allclose(penalised_error(point, *rest)[1], expected, atol=1e-4)


def test_perceptron_has_n_plus_3_priors_and_its_jacobian_equals_finite_differences():
    random = np.random.default_rng(0)
    network, inputs = Network(random.normal(size=(4, 2)), random.normal(size=3)), random.normal(size=(9, 3))
    assert network.groups.tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5]
    expected = approx_fprime(np.zeros(11), lambda step: network.moved(step)(inputs))
    assert_allclose(network.sensitivities(inputs), expected, atol=1e-6)


def test_rvm_evidence_is_the_marginal_density_and_its_gradient_equals_finite_differences():
    random = np.random.default_rng(0)
    inputs, targets, priors = random.normal(size=(25, 3)), random.normal(size=25), random.uniform(0.5, 2, 5)
    point, rest = np.log([0.2, 0.5, 1.0]), (inputs, targets, inputs[:4], priors, 3.0)
    value, gradient = negative_log_evidence(point, *rest)
    basis = gaussian_basis(inputs, inputs[:4], np.exp(point))
    assert_allclose(
        -value, multivariate_normal(cov=basis / priors @ basis.T + np.eye(25) / 3).logpdf(targets)
    )
    assert_allclose(gradient, approx_fprime(point, lambda at: negative_log_evidence(at, *rest)[0]), atol=1e-4)
