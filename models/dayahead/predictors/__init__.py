"""The registry of local predictors. A new one is a file here and a line below."""

from models.dayahead.predictors.base import Predictor
from models.dayahead.predictors.long_past import LongPast
from models.dayahead.predictors.network import Network
from models.dayahead.predictors.seasonal_naive import SeasonalNaive
from models.dayahead.predictors.short_past import ShortPast

PREDICTORS: dict[str, type[Predictor]] = {
    "long_past": LongPast,
    "short_past": ShortPast,
    "network": Network,
    "seasonal_naive": SeasonalNaive,
}

PRESETS: dict[str, tuple[str, ...]] = {
    "default": ("long_past", "short_past", "network"),
    "paper": ("long_past", "short_past", "network"),
}
