"""A Gaussian belief about a function's weights, on standardised data."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import cholesky, lapack

from models.types import Floats

# No fit is believed to be closer than a thousandth of the target's spread.
MAX_NOISE_PRECISION = 1e6


class Function(Protocol):
    def __call__(self, inputs: Floats) -> Floats: ...

    def sensitivities(self, inputs: Floats) -> Floats:
        """[row, weight]: the derivative of the output by each weight."""


@dataclass(frozen=True)
class Posterior:
    """The weights' covariance is `root @ root.T`. `noise` is a variance; `relevances` are per input."""

    function: Function
    root: Floats
    noise: float
    relevances: Floats
    log_evidence: float

    def variance(self, inputs: Floats) -> Floats:
        return self.noise + ((self.function.sensitivities(inputs) @ self.root) ** 2).sum(axis=1)


def covariance_root(curvature: Floats, priors: Floats) -> Floats:
    """The upper triangular root of the inverse of `curvature + diag(priors)`."""
    precision = curvature.copy()
    # The relative nudge keeps nearly equal columns from making it singular.
    precision.flat[:: len(priors) + 1] += priors + 1e-13 * curvature.diagonal()
    return lapack.dtrtri(cholesky(precision.T, overwrite_a=True, check_finite=False), overwrite_c=True)[0]


def well_determined(root: Floats, priors: Floats) -> Floats:
    """MacKay's γ: for each weight, from 0 if the prior decides it to 1 if the data do."""
    return (1 - priors * np.einsum("ij,ij->i", root, root)).clip(0, 1)


def noise_precision(squared_error: float, rows: int, determined: float) -> float:
    return min(max(rows - determined, 1.0) / max(squared_error, 1e-12), MAX_NOISE_PRECISION)


def log_evidence(
    squared_error: float, rows: int, beta: float, weights: Floats, priors: Floats, root: Floats
) -> float:
    """ln p(targets | priors, β): exact for a linear model, Laplace's approximation otherwise."""
    fit = rows * np.log(beta / (2 * np.pi)) - beta * squared_error
    return float((fit + np.log(priors).sum() - priors @ weights**2) / 2 + np.log(root.diagonal()).sum())
