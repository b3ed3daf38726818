"""The papers' networks as scikit-learn regressors."""

from models.regressors.adaptive_rbf import AdaptiveRBF

__all__ = ["AdaptiveRBF"]
