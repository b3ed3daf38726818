"""The [harvest] block."""

from typing import Literal

from pydantic import Field

from models.harvest.campaign import Campaign
from models.harvest.settings import BeetSettings
from tasks.settings.sources import FileSource


class HarvestSettings(BeetSettings):
    samples: FileSource
    fields: FileSource | None = None
    campaign: Campaign = Campaign()
    plants_per_ha: float = Field(90_000, ge=10_000, le=250_000)
    impurity_unit: Literal["mmol/kg", "mmol/100g"] = "mmol/kg"
    season_first_month: int = Field(3, ge=1, le=12)
