"""A radial basis function network whose weights, centres and spreads are all trained."""

from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.cluster import kmeans_plusplus
from sklearn.utils import check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from models.regressors.scaling import Scale, squared_distances
from models.types import Floats


def activations(inputs: Floats, centres: Floats, spreads: Floats) -> Floats:
    """[row, centre], and a last column of ones for the bias."""
    bumps = np.exp(-squared_distances(inputs, centres) / (2 * spreads**2))
    return np.column_stack([bumps, np.ones(len(inputs))])


def unpack(parameters: Floats, count: int, width: int) -> tuple[Floats, Floats, Floats]:
    """Centres, spreads and weights. Spreads are trained as logarithms, which keeps them positive."""
    centres, log_spreads, weights = np.split(parameters, [count * width, count * (width + 1)])
    return centres.reshape(count, width), np.exp(log_spreads.clip(-10, 10)), weights.reshape(count + 1, -1)


def penalised_error(
    parameters: Floats, inputs: Floats, targets: Floats, count: int, alpha: float
) -> tuple[float, Floats]:
    """Half the squared error plus weight decay, with its gradient."""
    centres, spreads, weights = unpack(parameters, count, inputs.shape[1])
    basis = activations(inputs, centres, spreads)
    miss = basis @ weights - targets
    pull = (miss @ weights[:-1].T) * basis[:, :-1] / spreads**2
    gradient = [
        pull.T @ inputs - pull.sum(axis=0)[:, None] * centres,
        (pull * squared_distances(inputs, centres)).sum(axis=0),
        basis.T @ miss + alpha * weights,
    ]
    value = (np.vdot(miss, miss) + alpha * np.vdot(weights, weights)) / 2
    return float(value), np.concatenate([part.ravel() for part in gradient])


class AdaptiveRBF(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Gaussian units and a linear layer, for one output or several.

    With `adaptive=False` the centres and spreads stay where they start and only the weights are fitted.
    `alpha` is the weight decay, on standardised data.

    >>> hours = np.linspace(0, 6, 50)[:, None]
    >>> AdaptiveRBF(n_centres=3).fit(hours, np.sin(hours[:, 0])).predict([[1.57]]).round(1)
    array([1.])
    """

    def __init__(
        self,
        n_centres: int = 10,
        adaptive: bool = True,
        alpha: float = 0.01,
        max_iter: int = 200,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_centres = n_centres
        self.adaptive = adaptive
        self.alpha = alpha
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        check_scalar(self.n_centres, "n_centres", Integral, min_val=1)
        check_scalar(self.max_iter, "max_iter", Integral, min_val=1)
        check_scalar(self.alpha, "alpha", Real, min_val=0, include_boundaries="neither")
        table, outputs = validate_data(self, X, y, dtype=float, multi_output=True, y_numeric=True)
        outputs = np.asarray(outputs, dtype=float)
        self.input_scale_, self.output_scale_ = Scale.of(table), Scale.of(outputs)
        inputs = self.input_scale_.for_training(table)
        targets = self.output_scale_.for_training(outputs).reshape(len(inputs), -1)

        count, width = min(self.n_centres, len(inputs)), inputs.shape[1]
        centres = kmeans_plusplus(inputs, count, random_state=self.random_state)[0]
        spreads = np.full(count, np.sqrt(width))  # the root mean square distance from the data's middle
        basis = activations(inputs, centres, spreads)
        weights = np.linalg.solve(basis.T @ basis + self.alpha * np.eye(count + 1), basis.T @ targets)
        self.n_iter_ = 1
        if self.adaptive:
            found = minimize(
                penalised_error,
                np.concatenate([centres.ravel(), np.log(spreads), weights.ravel()]),
                (inputs, targets, count, self.alpha),
                method="L-BFGS-B",
                jac=True,
                options={"maxiter": self.max_iter},
            )
            (centres, spreads, weights), self.n_iter_ = unpack(found.x, count, width), found.nit
        self.centres_, self.spreads_ = centres, spreads
        self.weights_ = weights.reshape(count + 1, *outputs.shape[1:])
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        inputs = self.input_scale_.apply(validate_data(self, X, dtype=float, reset=False))
        return self.output_scale_.undo(activations(inputs, self.centres_, self.spreads_) @ self.weights_)
