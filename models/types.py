"""Names for the shapes of data that all models share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Arrays, numbers, text, lists and dictionaries of these: nothing that needs a pickle.
State = dict[str, Any]


class Settings(BaseModel):
    """Checked on load, and a misspelt name is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
