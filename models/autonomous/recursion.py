"""A one-step model that feeds on its own forecasts."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np

from models.autonomous.inputs import Inputs
from models.regressors.bayesian_perceptron import Network
from models.regressors.posterior import Function
from models.regressors.relevance_vectors import Expansion
from models.regressors.scaling import Scale
from models.types import Flags, Floats, State


@dataclass(frozen=True)
class Recursion:
    """The next value is `carry` times the last, plus what `function` makes of the inputs in `support`.

    Values are held within `bounds`, since an error that is fed back can grow without limit.
    """

    inputs: Inputs
    support: Flags
    input_scale: Scale
    output_scale: Scale
    function: Function
    carry: float
    bounds: Floats

    def run(self, past: Floats, known: Floats, disturb: Callable[[Floats], Floats] | None = None) -> Floats:
        """[path, step], from `past` [path, time] and `known` [path, step, input].

        `disturb` is given the standardised inputs, and adds its answer to the standardised output.
        """
        start, steps = past.shape[1], known.shape[1]
        paths = np.hstack([past, np.empty((len(past), steps))])
        for now in range(start, start + steps):
            table = np.hstack([paths[:, now - self.inputs.lags], known[:, now - start]])
            inputs = self.input_scale.apply(table)[:, self.support]
            output = self.function(inputs) + (disturb(inputs) if disturb else 0.0)
            paths[:, now] = (self.carry * paths[:, now - 1] + self.output_scale.undo(output)).clip(
                *self.bounds
            )
        return paths[:, start:]

    def state(self) -> State:
        return asdict(self)

    @classmethod
    def from_state(cls, state: State) -> "Recursion":
        function = state["function"]
        parts = {
            "inputs": Inputs(**state["inputs"]),
            "input_scale": Scale(**state["input_scale"]),
            "output_scale": Scale(**state["output_scale"]),
            "function": Network(**function) if "hidden" in function else Expansion(**function),
        }
        return cls(**state | parts)
