"""What a plan assumes where the planner has given nothing."""

from collections.abc import Sequence
from datetime import date

from models.errors import PremonnError
from models.harvest.campaign import Campaign, Field
from models.harvest.crop import Crop
from models.types import Ints

USUAL_START = (9, 15)
USUAL_WORKING_DAYS = 50


def campaign_days(campaign: Campaign, opens: date, first_open: int, stand_ins: int) -> Ints:
    """Working days. Without an end: about fifty, so that any stand-in fields get equal turns."""
    usual = date(opens.year + (USUAL_START[0] < opens.month), *USUAL_START).toordinal()
    turns = stand_ins if 0 < stand_ins < 2 * USUAL_WORKING_DAYS else 1
    length = turns * round(USUAL_WORKING_DAYS / turns)
    first = campaign.start.toordinal() if campaign.start else max(usual, first_open)
    days = campaign.working_days(first, campaign.end.toordinal() if campaign.end else first + 365)
    if not len(days):
        raise PremonnError(
            f"the campaign has no working day from {date.fromordinal(first)} on: correct [harvest.campaign]"
        )
    return days if campaign.end else days[:length]


def stand_in_fields(
    crops: Sequence[Crop], days: int, campaign: Campaign, plants_per_ha: float
) -> list[Field]:
    """One field for each pilot farm, of the size that keeps one harvester busy for `days` in all."""
    area = campaign.hectares_per_day * max(days // len(crops), 1)
    return [Field(c.farm, c.farm, c.region, area, c.plants_per_ha or plants_per_ha) for c in crops]
