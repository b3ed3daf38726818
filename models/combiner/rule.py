"""What a combination rule is. Arrays are [slot, predictor], with NaN for an absent predictor."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from models.types import Flags, Floats, Settings

RuleName = Literal["blends", "bayes", "max_likelihood", "mean", "mlpol"]


class CombinerSettings(Settings):
    rule: RuleName = "blends"
    # The paper's rules: bayes and max_likelihood.
    likelihood: Literal["gaussian", "laplace"] = "gaussian"
    sigma: Literal["shared", "per_predictor"] | PositiveFloat = "shared"
    floor: float = Field(0.01, ge=0, lt=0.5)
    # The posterior over blends.
    tempering: float = Field(0.8, gt=0)
    forgetting: float = Field(0.99, gt=0, le=1)
    sharing: float = Field(0.7, ge=0, le=1)


@dataclass(frozen=True)
class Evidence:
    """Actuals set against predictions. A slot without an actual has no predictor `present`."""

    error: Floats  # zero where absent
    present: Flags
    sigma: Floats  # each predictor's root mean square error, always positive
    strength: float


class Rule(ABC):
    """Turns a memory [slot, anything] into weights. Rules hold no state themselves."""

    def __init__(self, settings: CombinerSettings, predictors: int) -> None:
        self.settings, self.predictors = settings, predictors

    @abstractmethod
    def start(self, slots: int, weights: Floats | None = None) -> Floats:
        """A memory that has seen nothing, or one that gives about these weights."""

    @abstractmethod
    def weights(self, memory: Floats, present: Flags) -> Floats:
        """Weights that sum to one over the predictors present, or zeros where there is none."""

    @abstractmethod
    def learn(self, memory: Floats, evidence: Evidence) -> Floats:
        """The memory after this evidence."""


def normalised(weights: Floats, present: Flags) -> Floats:
    """Shares among those present; equal ones if all of them have zero weight."""
    kept = np.where(present, weights, 0.0)
    kept = np.where(kept.sum(axis=-1, keepdims=True) > 0, kept, present)
    total = kept.sum(axis=-1, keepdims=True)
    return kept / np.where(total > 0, total, 1.0)
