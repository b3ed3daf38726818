"""Picks the few columns that a linear model needs: Tipping and Faul's sequential evidence maximisation."""

import numpy as np

from models.regressors import posterior as belief
from models.types import Floats

MIN_PRIOR = 1e-5
# A change is made only if it raises the log evidence by this much.
SMALLEST_GAIN = 0.01


def select_columns(
    basis: Floats, targets: Floats, priors: Floats, beta: float, steps: int
) -> tuple[Floats, float]:
    """Better priors and noise precision. A column left out has an infinite prior; the last always stays.

    Each step adds, drops or re-estimates whichever one column raises the evidence most.
    """
    gram, overlap, priors = basis.T @ basis, targets @ basis, priors.copy()
    for step in range(steps):
        used = np.flatnonzero(np.isfinite(priors))
        root = belief.covariance_root(beta * gram[np.ix_(used, used)], priors[used])
        reach, whitened = beta * root.T @ gram[used], beta * overlap[used] @ root
        weights, variances = root @ whitened, (root**2).sum(axis=1)
        # What each column would add, and how well it fits what is unexplained, if it were left out.
        sparsity = beta * gram.diagonal() - np.einsum("ij,ij->j", reach, reach)
        quality = beta * overlap - whitened @ reach
        sparsity[used], quality[used] = 1 / variances - priors[used], weights / variances
        distinct = sparsity > 1e-10 * beta * gram.diagonal()
        sparsity, excess = np.maximum(sparsity, 1e-12), quality**2 - sparsity

        wanted = np.where(distinct & (excess > 0), sparsity**2 / np.maximum(excess, 1e-100), np.inf)
        wanted = np.maximum(wanted, MIN_PRIOR)
        wanted[-1] = priors[-1]
        gains = _contribution(wanted, sparsity, quality) - _contribution(priors, sparsity, quality)
        idle = np.isfinite(priors) & np.isinf(wanted)
        column = np.argmax(np.where(idle, np.inf, gains))
        settled = gains[column] < SMALLEST_GAIN and not idle[column]
        if settled or step % 5 == 4:
            miss = float(targets @ targets - weights @ overlap[used] - priors[used] @ weights**2 / beta)
            determined = belief.well_determined(root, priors[used]).sum()
            before, beta = beta, belief.noise_precision(miss, len(targets), determined)
            if settled and abs(beta / before - 1) < 0.01:
                break
        if not settled:
            priors[column] = wanted[column]
    return priors, beta


def _contribution(priors: Floats, sparsity: Floats, quality: Floats) -> Floats:
    return (quality**2 / (priors + sparsity) - np.log1p(sparsity / priors)) / 2
