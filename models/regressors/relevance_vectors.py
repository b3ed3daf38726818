"""Tipping's sparse model with a width per input: Ferreira and Alves da Silva (2011), section 4."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.optimize import minimize

from models.regressors import posterior as belief
from models.regressors.posterior import Posterior
from models.regressors.probed import ProbedRegressor
from models.regressors.scaling import squared_distances
from models.regressors.sparse_bayes import select_columns
from models.types import Flags, Floats

LOG_ETA_BOUNDS = (-16.0, 5.0)
SELECTION_STEPS = 120
WIDTH_EVALUATIONS = 10


@dataclass(frozen=True)
class Expansion:
    """A weighted sum of exp(-Σ η (input - centre)²), with the bias as the last weight."""

    centres: Floats
    etas: Floats
    weights: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return self.sensitivities(inputs) @ self.weights

    def sensitivities(self, inputs: Floats) -> Floats:
        return gaussian_basis(inputs, self.centres, self.etas)


def gaussian_basis(inputs: Floats, centres: Floats, etas: Floats) -> Floats:
    stretch = np.sqrt(etas)
    basis = np.ones((len(centres) + 1, len(inputs)))
    np.exp(-squared_distances(centres * stretch, inputs * stretch), out=basis[:-1])
    return basis.T


def solve(
    basis: Floats, targets: Floats, priors: Floats, beta: float
) -> tuple[Floats, Floats, Floats, float]:
    """The weights, their covariance root, the residuals and the log evidence."""
    root = belief.covariance_root(beta * (basis.T @ basis), priors)
    weights = beta * root @ (targets @ basis @ root)
    miss = targets - basis @ weights
    return (
        weights,
        root,
        miss,
        belief.log_evidence(float(miss @ miss), len(targets), beta, weights, priors, root),
    )


def negative_log_evidence(
    log_etas: Floats, inputs: Floats, targets: Floats, centres: Floats, priors: Floats, beta: float
) -> tuple[float, Floats]:
    """Gives the value and its gradient, as in Tipping (2001), appendix C."""
    etas = np.exp(log_etas)
    basis = gaussian_basis(inputs, centres, etas)
    weights, root, miss, evidence = solve(basis, targets, priors, beta)
    pull = (beta * (np.outer(weights, miss) - (root @ root.T) @ basis.T) * basis.T)[:-1]
    stretch = pull.sum(axis=0) @ inputs**2 + pull.sum(axis=1) @ centres**2
    return -evidence, etas * (stretch - 2 * ((pull @ inputs) * centres).sum(axis=0))


class RelevanceVectorMachine(ProbedRegressor):
    """A sparse sum of Gaussians centred on training rows, with predictive variance.

    Up to `rounds` times, it picks centres among `max_candidates` rows and then fits the widths, both by
    evidence. `n_probes` of each kind set the bar for inputs; 0 keeps them all. An input's relevance is its η.

    >>> x = np.linspace(-10, 10, 100)[:, None]
    >>> len(RelevanceVectorMachine().fit(x, np.sinc(x[:, 0] / np.pi)).relevance_vectors_) < 20
    True
    """

    def __init__(
        self,
        max_candidates: int = 400,
        n_probes: int = 2,
        rounds: int = 4,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_candidates = max_candidates
        self.n_probes = n_probes
        self.rounds = rounds
        self.random_state = random_state

    def _train(self, inputs: Floats, targets: Floats, random: np.random.RandomState) -> Posterior:
        self._candidates = random.permutation(len(inputs))[: self.max_candidates]
        self.relevance_vectors_ = self._candidates[:0]
        # The evidence has poor local peaks, so a wide and a narrow start each get a round.
        unit = np.ones(inputs.shape[1]) / max(inputs.var(axis=0).sum(), 1.0)
        priors = np.append(np.full(len(self._candidates), np.inf), 0.01)
        starts = [self._improve(inputs, targets, size * unit, priors, 10.0, 1) for size in (0.1, 1.0)]
        best, self._priors = max(starts, key=lambda start: start[0].log_evidence)
        return self._retrain(inputs, targets, best, np.ones(inputs.shape[1], dtype=bool))

    def _retrain(self, inputs: Floats, targets: Floats, trained: Posterior, kept: Flags) -> Posterior:
        start = (trained.relevances[kept], self._priors, 1 / trained.noise)
        posterior, self._priors = self._improve(inputs, targets, *start, self.rounds)
        self.relevance_vectors_ = self._candidates[np.isfinite(self._priors[:-1])]
        return posterior

    def _merit(self, inputs: Floats, targets: Floats, trained: Posterior, muted: Flags) -> float:
        basis = gaussian_basis(inputs, cast(Expansion, trained.function).centres, trained.relevances * ~muted)
        return solve(basis, targets, self._priors[np.isfinite(self._priors)], 1 / trained.noise)[-1]

    def _improve(
        self, inputs: Floats, targets: Floats, etas: Floats, priors: Floats, beta: float, rounds: int
    ) -> tuple[Posterior, Floats]:
        candidates, evidence = inputs[self._candidates], -np.inf
        for _ in range(rounds):
            basis = gaussian_basis(inputs, candidates, etas)
            priors, beta = select_columns(basis, targets, priors, beta, SELECTION_STEPS)
            centres, used = candidates[np.isfinite(priors[:-1])], priors[np.isfinite(priors)]
            found = minimize(
                negative_log_evidence,
                np.log(etas),
                (inputs, targets, centres, used, beta),
                method="L-BFGS-B",
                jac=True,
                bounds=[
                    (max(at - 2, LOG_ETA_BOUNDS[0]), min(at + 2, LOG_ETA_BOUNDS[1])) for at in np.log(etas)
                ],
                options={"maxfun": WIDTH_EVALUATIONS},
            )
            etas, before, evidence = np.exp(found.x), evidence, -found.fun
            if evidence - before < 0.1:
                break
        weights, root, _, evidence = solve(gaussian_basis(inputs, centres, etas), targets, used, beta)
        return Posterior(Expansion(centres, etas, weights), root, 1 / beta, etas, evidence), priors
