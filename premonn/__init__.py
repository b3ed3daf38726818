"""Load forecasts from local predictors combined by Bayesian posteriors.

`backtest`, `combine` and `explain` work on pandas objects, without Prefect, DuckDB or MLflow.
"""

from typing import TYPE_CHECKING, Any

from premonn.siblings import pin

pin()

if TYPE_CHECKING:
    from premonn.api import Backtest, Combination, Explanation, backtest, combine, explain, explain_issued

__all__ = ["Backtest", "Combination", "Explanation", "backtest", "combine", "explain", "explain_issued"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without pandas.
    if name not in __all__:
        raise AttributeError(f"module 'premonn' has no attribute {name!r}")
    from premonn import api

    return getattr(api, name)
