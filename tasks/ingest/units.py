"""Keeps each series' stored load in one unit."""

import re

from models.errors import PremonnError

WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9, "TW": 1e12}


def power_unit(unit: str | None) -> str:
    """Load is stored as mean power, so MWh stands for MW."""
    name = re.sub(r"(?i)(?<=w)h(/h)?$", "", (unit or "").strip())
    return next((known for known in WATTS if known.lower() == name.lower()), name)


def factor(given: str, stored: str, source: str) -> float:
    """What turns values in the unit that a source states into the stored one."""
    if not given or not stored or given == stored:
        return 1.0
    if given in WATTS and stored in WATTS:
        return WATTS[given] / WATTS[stored]
    raise PremonnError(
        f"{source} is in {given}, but the series is stored in {stored}: "
        f"give its values in {stored}, or start a series under a new name"
    )
