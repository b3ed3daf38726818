"""The one combiner, for load, peaks, months and beet."""

from models.combiner.bands import LEVELS, QUANTILE_NAMES, Bands
from models.combiner.combiner import RULES, Combiner
from models.combiner.rule import CombinerSettings

__all__ = ["LEVELS", "QUANTILE_NAMES", "RULES", "Bands", "Combiner", "CombinerSettings"]
