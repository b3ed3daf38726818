"""The papers' networks as scikit-learn regressors."""

from models.regressors.adaptive_rbf import AdaptiveRBF
from models.regressors.bayesian_perceptron import BayesianPerceptron
from models.regressors.relevance_vectors import RelevanceVectorMachine

__all__ = ["AdaptiveRBF", "BayesianPerceptron", "RelevanceVectorMachine"]
