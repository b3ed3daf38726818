"""Where forecasts are computed."""

from pydantic import Field

from models.types import Settings


class ComputeSettings(Settings):
    """The [compute] block. `workers` defaults to the number of cores; `scheduler` is a Dask address."""

    workers: int | None = Field(None, ge=1)
    chunk_series: int = Field(25, ge=1, le=1000)
    scheduler: str | None = Field(None, min_length=1)
    scheduler_wait_seconds: float = Field(30, gt=0)
