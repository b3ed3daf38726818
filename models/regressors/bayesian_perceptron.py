"""A perceptron trained by MacKay's evidence procedure: Ferreira and Alves da Silva (2011), section 3."""

from dataclasses import dataclass, replace
from math import lgamma
from typing import cast

import numpy as np

from models.regressors import posterior as belief
from models.regressors.posterior import Posterior
from models.regressors.probed import ProbedRegressor
from models.types import Flags, Floats, Ints

PRIOR_BOUNDS = (1e-3, 1e6)
# Priors re-estimated before the weights have moved would switch off inputs that were about to matter.
SETTLING_STEPS = 7
# Evidence counts as better when it is at least this much higher, in nats.
CLEARLY_BETTER = 2.0
PATIENCE = 3


@dataclass(frozen=True)
class Network:
    """`hidden` is [input, unit] and `output` is [unit], each with its bias last."""

    hidden: Floats
    output: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return self._units(inputs) @ self.output[:-1] + self.output[-1]

    def sensitivities(self, inputs: Floats) -> Floats:
        units, count = self._units(inputs).T, len(self.output) - 1
        slopes = (1 - units**2) * self.output[:-1, None]
        result = np.ones((self.hidden.size + count + 1, len(inputs)))
        by_input = result[: self.hidden.size].reshape(-1, count, len(inputs))
        np.multiply(np.ascontiguousarray(inputs.T)[:, None], slopes, out=by_input[:-1])
        by_input[-1], result[self.hidden.size : -1] = slopes, units
        return result.T

    def _units(self, inputs: Floats) -> Floats:
        return np.tanh(inputs @ self.hidden[:-1] + self.hidden[-1])

    @property
    def weights(self) -> Floats:
        return np.append(self.hidden, self.output)

    @property
    def groups(self) -> Ints:
        """Each weight's prior: one per input, then hidden biases, output weights and the output bias."""
        rows, count = self.hidden.shape
        return np.append(np.repeat(np.arange(rows + 1), count), rows + 1)

    def moved(self, step: Floats) -> "Network":
        size = self.hidden.size
        return Network(self.hidden + step[:size].reshape(self.hidden.shape), self.output + step[size:])

    def grown(self, count: int, random: np.random.RandomState) -> "Network":
        """With new units up to `count`, which at first hardly change the output."""
        rows, new = len(self.hidden), count - self.hidden.shape[1]
        hidden = np.hstack([self.hidden, random.normal(0, 0.7 / np.sqrt(rows), (rows, new))])
        return Network(hidden, np.insert(self.output, -1, random.choice([-0.1, 0.1], new)))


def train(network: Network, inputs: Floats, targets: Floats, alphas: Floats, steps: int) -> Posterior:
    """Levenberg-Marquardt steps on the weights, each followed by re-estimating the priors and the noise."""
    groups, rows, damping = network.groups, len(targets), 1.0
    miss = network(inputs) - targets
    beta = max(belief.noise_precision(float(miss @ miss), rows, 0), 10.0)
    evidence = -np.inf
    for step in range(steps + 1):
        jacobian, weights, priors = network.sensitivities(inputs), network.weights, alphas[groups]
        gram = jacobian.T @ jacobian
        root = belief.covariance_root(beta * gram, priors)
        determined = belief.well_determined(root, priors)
        before, evidence = (
            evidence,
            belief.log_evidence(float(miss @ miss), rows, beta, weights, priors, root),
        )
        if step == steps or (step > SETTLING_STEPS + 4 and abs(evidence - before) < 0.02):
            break
        if step >= SETTLING_STEPS:
            sizes = np.bincount(groups, weights**2)
            alphas = ((np.bincount(groups, determined) + 1e-9) / (sizes + 1e-15)).clip(*PRIOR_BOUNDS)
            beta, priors = belief.noise_precision(float(miss @ miss), rows, determined.sum()), alphas[groups]
        cost, slope = beta * miss @ miss + priors @ weights**2, beta * miss @ jacobian + priors * weights
        for _ in range(10):
            damped = belief.covariance_root(beta * gram, priors + beta * damping)
            trial = network.moved(-damped @ (slope @ damped))
            trial_miss = trial(inputs) - targets
            if beta * trial_miss @ trial_miss + priors @ trial.weights**2 <= cost:
                network, miss, damping = trial, trial_miss, damping / 3
                break
            damping *= 5
    return Posterior(
        network, root, 1 / beta, 1 / alphas[:-3], evidence + _corrections(network, determined, rows)
    )


def _corrections(network: Network, determined: Floats, rows: int) -> float:
    """Bishop's terms for equivalent orders and signs of the units, and for the doubt about α and β."""
    per_unit = determined[:-1].reshape(-1, network.hidden.shape[1]).sum(axis=0)
    in_use = int((per_unit > 1.5).sum())  # swapping idle units gives no new solution
    counts = np.append(np.bincount(network.groups, determined), rows - determined.sum())
    return float(lgamma(in_use + 1) + in_use * np.log(2) + np.log(2 / np.maximum(counts, 2)).sum() / 2)


def _reopened(relevances: Floats) -> Floats:
    """Priors to train on from, loose enough for a switched-off input to come back."""
    return np.append(np.minimum(1 / relevances, 30.0), [1.0, 1.0, 1.0])


class BayesianPerceptron(ProbedRegressor):
    """One hidden layer that chooses its own size, inputs and weight decay, with no validation set.

    The layer grows towards `max_hidden` units until the evidence has thrice failed to rise. Each size is
    trained for at most `steps` steps from `n_starts` starts, the first being the size before. `n_probes` of
    each kind set the bar for inputs; 0 keeps them all. An input's relevance is its weights' prior variance.

    >>> table = np.random.default_rng(0).normal(size=(200, 3))
    >>> BayesianPerceptron().fit(table, np.sin(table[:, 1])).support_
    array([False,  True, False])
    """

    def __init__(
        self,
        max_hidden: int = 8,
        n_probes: int = 2,
        n_starts: int = 2,
        steps: int = 20,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_hidden = max_hidden
        self.n_probes = n_probes
        self.n_starts = n_starts
        self.steps = steps
        self.random_state = random_state

    def _train(self, inputs: Floats, targets: Floats, random: np.random.RandomState) -> Posterior:
        def grow(parent: Posterior | None, count: int) -> Posterior:
            if parent is None:
                network = Network(np.zeros((inputs.shape[1] + 1, 0)), np.zeros(1))
                alphas = np.ones(inputs.shape[1] + 3)
            else:
                network, alphas = cast(Network, parent.function), _reopened(parent.relevances)
            return train(network.grown(count, random), inputs, targets, alphas, self.steps)

        self.log_evidences_: dict[int, float] = {}
        latest: Posterior | None = None
        best, count, failures = None, 0, 0
        while count < self.max_hidden and failures < PATIENCE:
            count = min(count + max(count // 2, 1), self.max_hidden)
            tries = [grow(latest if start == 0 else None, count) for start in range(self.n_starts)]
            latest = max(tries, key=lambda trained: trained.log_evidence)
            self.log_evidences_[count], failures = latest.log_evidence, failures + 1
            if best is None or latest.log_evidence > best.log_evidence + CLEARLY_BETTER:
                best, self.n_hidden_, failures = latest, count, 0
        assert best is not None
        return best

    def _merit(self, inputs: Floats, targets: Floats, trained: Posterior, muted: Flags) -> float:
        miss = trained.function(inputs * ~muted) - targets
        return float(-miss @ miss / (2 * trained.noise))

    def _retrain(self, inputs: Floats, targets: Floats, trained: Posterior, kept: Flags) -> Posterior:
        network = cast(Network, trained.function)
        network = replace(network, hidden=network.hidden[np.append(kept, True)])
        return train(network, inputs, targets, _reopened(trained.relevances[kept]), self.steps)
