"""Says which limit makes a plan impossible, and by how much."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.harvest.campaign import Campaign, Field
from models.harvest.optimiser import NoPlan
from models.types import Floats, Ints


def explain_field(field: Field, duration: int, qr: Floats, campaign: Campaign) -> str:
    """`qr` covers the working days that are still open to the field."""
    if len(qr) < duration:
        return (
            f'field "{field.name}" takes {duration} working days, but its dates, the campaign, wet '
            f"ground and the notice period leave {len(qr)}: widen them by {duration - len(qr)}, "
            "or give the day it was lifted"
        )
    best = sliding_window_view(qr, duration).min(axis=1).max()
    if not best < (campaign.minimum_qr or 0):
        return f'field "{field.name}" cannot be finished at the reduced intake: widen its dates'
    return (
        f'field "{field.name}" reaches a QR of {best:.3g} at best, {(campaign.minimum_qr or 0) - best:.3g} '
        "under minimum_qr: lower the floor, or widen the field's dates"
    )


def explain_limits(refusal: NoPlan, days: Ints, regions: Sequence[str]) -> str:
    limits = [
        ("daily_intake is too low", refusal.over, "t", "raise it, or lengthen the campaign"),
        ("minimum_intake is missed", refusal.short, "t", "lower it, or shorten the campaign"),
    ]
    for region, hectares in zip(regions, refusal.harvesters, strict=True):
        limits.append(
            (f'harvesters in "{region}" fall short', hectares, "ha", "add some, or widen the dates")
        )
    lines = ["no plan is possible:" if refusal.proven else "no plan was found within solver_seconds:"]
    for what, amounts, unit, cure in limits:
        if len(when := days[np.flatnonzero(amounts > 1e-5)]):
            span = f"between {date.fromordinal(when[0])} and {date.fromordinal(when[-1])}"
            lines.append(f"{what} by {amounts.sum():,.1f} {unit} in all, {span}: {cure}")
    return "\n  ".join(lines)
