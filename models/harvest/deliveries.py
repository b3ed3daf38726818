"""What delivered loads say of the fields that remain.

The logarithm of a field's true value over its forecast is the sum of three Gaussian parts: one that all
fields share, one of its pilot farm, and its own. Deliveries are noisy readings of that sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.harvest.campaign import Field
from models.harvest.yields import Yields
from models.types import Floats

# Standard deviations of the three parts. Hand-dug samples miss what harvesters lose, on every farm alike.
TONNES_DOUBT, POL_DOUBT = (0.08, 0.05, 0.08), (0.025, 0.015, 0.025)
# A delivery this many times above or below its forecast is taken for a slip.
TONNES_SLIP, POL_SLIP = 2.5, 1.5


@dataclass(frozen=True)
class Correction:
    """Each field's `factor` on its forecast, and the [field, field] covariance left in its logarithm."""

    factor: Floats
    covariance: Floats
    used: int
    slips: list[int]


def corrected(fields: Sequence[Field], yields: Yields, as_of: int) -> tuple[Yields, Correction, Correction]:
    """The yields, then the corrections of tonnes and of POL. Tonnes count only with their hectares."""
    share = np.array([1.0 if field.lifted else (field.done or 0) / field.area for field in fields])
    on = [yields.place_of(field.lifted.toordinal() if field.lifted else as_of) for field in fields]
    expected, sweetness = (each[np.arange(len(fields)), on] for each in (yields.tonnes, yields.pol))
    brought = np.array([field.delivered or np.nan for field in fields])
    measured = np.array([field.delivered_pol or np.nan for field in fields])
    farms = np.array([field.farm for field in fields])
    per_area = brought / np.where(share > 0, share * expected, np.nan)
    weight = correction(per_area, share, farms, TONNES_DOUBT, TONNES_SLIP)
    sampled = np.where(share > 0, share, np.nan_to_num(brought / expected))
    sweet = correction(measured / sweetness, sampled, farms, POL_DOUBT, POL_SLIP)
    loss = yields.pol - 100 * yields.sugar / yields.tonnes
    tonnes, pol = weight.factor[:, None] * yields.tonnes, sweet.factor[:, None] * yields.pol
    sugar = tonnes * np.maximum(pol - loss, 0) / 100
    return (
        replace(yields, tonnes=tonnes, pol=pol, qr=sweet.factor[:, None] * yields.qr, sugar=sugar),
        weight,
        sweet,
    )


def correction(
    ratios: Floats, share: Floats, farms: np.ndarray, doubts: tuple[float, float, float], slip: float
) -> Correction:
    """`ratios` of delivered to forecast are NaN where unknown. A small `share` of a field says less of it."""
    everyone, farm, own = np.square(doubts)
    prior = everyone + farm * (farms[:, None] == farms) + own * np.eye(len(farms))
    misses = np.abs(np.log(ratios))
    seen = np.flatnonzero(misses <= np.log(slip))
    noise = own * (1 / np.clip(share[seen], 0.01, 0.95) - 1)
    gain = np.linalg.solve(prior[np.ix_(seen, seen)] + np.diag(noise), prior[seen]).T
    slips = np.flatnonzero(misses > np.log(slip)).tolist()
    return Correction(np.exp(gain @ np.log(ratios[seen])), prior - gain @ prior[seen], len(seen), slips)
