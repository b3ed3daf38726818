"""The units that beet files come in, each as a multiple of the first of its kind."""

import re
import unicodedata

Units = dict[str, float]
ACRE, POUND, SHORT_TON = 0.40468564224, 453.59237, 0.90718474
_SPELT = {
    r"hectares?|hektar|hectaren": "ha",
    r"acres?": "ac",
    r"tonnes?|tonnen|to": "t",
    r"grams?|gramm|grammes?|gr": "g",
    r"kilos?|kilograms?|kilogramm|kilogrammes?": "kg",
    r"lbs|pounds?": "lb",
    r"percent|pct|prozent|procent|pourcent": "%",
    r"meq|mval": "mmol",
    r"tsd|thousands?|mille": "1000",
    r"ares": "are",
    r"tons": "ton",
    r"tage|jours|dagen|d": "days",
    # Words that only join a unit to its header, or say what it is of.
    r"in|en|per|pro|par|je|of|on|beets?|roots?|ruben?|biet|bieten|betteraves?|racine|fm|fw|plants?"
    r"|pfl|pflanzen|planten|plantes|pieds": "",
}


def plain_words(text: str) -> list[str]:
    """Without case, accents or punctuation; German spellings with and without umlauts come out alike."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold())
    text = "".join(each for each in text.replace("α", "alpha") if not unicodedata.combining(each))
    return re.findall(r"[^\W\d_]+|\d+|%", re.sub(r"(?<=[aou])e", "", text))


def unit_key(words: list[str]) -> str:
    spelt = (next((new for old, new in _SPELT.items() if re.fullmatch(old, word)), word) for word in words)
    return "".join(spelt)


def factor_of(words: list[str], units: Units) -> tuple[str, float] | None:
    """The unit that the words name.

    >>> factor_of(plain_words("meq per 100 g beet"), impurity(23.0))
    ('mmol/100g', 10.0)
    """
    key = unit_key(words)
    return next((each for each in units.items() if key == unit_key(plain_words(each[0]))), None)


def impurity(grams_per_mole: float) -> Units:
    by_mass = {"mg/kg": 1.0, "ppm": 1.0, "mg/100g": 10.0, "g/kg": 1e3}
    by_count = {"mmol/kg": 1.0, "mmol/1000g": 1.0, "mmol/100g": 10.0}
    return by_count | {unit: size / grams_per_mole for unit, size in by_mass.items()}


AREA: Units = {"ha": 1.0, "acres": ACRE, "m2": 1e-4, "are": 0.01, "km2": 100.0, "stremma": 0.1}
PERCENT: Units = {"%": 1.0, "°S": 1.0, "°Z": 1.0, "g/100g": 1.0, "g/kg": 0.1, "fraction": 100.0}
ROOT_WEIGHT: Units = {"g": 1.0, "kg": 1e3, "lb": POUND, "oz": POUND / 16}
TONNES: Units = {"t": 1.0, "kg": 1e-3, "dt": 0.1, "short tons": SHORT_TON}
YIELD: Units = {
    "t/ha": 1.0,
    "ton/ha": 1.0,
    "dt/ha": 0.1,
    "q/ha": 0.1,
    "kg/ha": 1e-3,
    "kg/m2": 10.0,
    "tonnes/acre": 1 / ACRE,
    "short tons/acre": SHORT_TON / ACRE,
}
PLANTS: Units = {"plants/ha": 1.0, "1000/ha": 1e3, "plants/m2": 1e4, "plants/acre": 1 / ACRE}
DAYS: Units = {"days": 1.0}
