"""What headers say, in the languages that operators publish in."""

import re
import unicodedata
from functools import lru_cache


def _any(text: str) -> frozenset[str]:
    return frozenset(text.split())


LOAD = _any(
    "load demand totaldemand consumption usage nd tsd last netzlast lastgang verbrauch stromverbrauch "
    "consommation consumo demanda carga carico fabbisogno verbruik forbruk forbrug forbrukning kulutus "
    "zapotrzebowanie zatizeni"
)
QUANTITY = _any("value values actual power energy wert leistung valeur valor puissance reading quantity")
FORECAST = _any("forecast forecasted prevision prognose prevista programada predicted prognoza ahead")
NOT_LOAD = _any(
    "price rrp cost eur usd gbp preis prix precio residual residuallast kvar kvarh mvar voltage factor"
)
KEY = _any("zone region area station meter series site feeder substation nmi mpan lclid unique respondent")
LABEL = _any(
    "id ptid code number no nr flag quality status version latitude longitude lat lon weekday dow week"
)
ISSUED = _any("issued issue vintage published publish")
BOOKKEEPING = _any("created updated modified exported creation update")
START = _any("start starting begin beginning from von beginn debut desde hb")
END = _any("end ending ended to bis ende fin hasta until he hourending")
TIME = _any(
    "time timestamp datetime date epoch unix unixtime ts ds dt utc datum zeit zeitstempel uhrzeit heure "
    "heures hora fecha data day start end period month tid"
)
HOUR = _any("hour hours hr he hb hourending stunde heure hora ora uur godzina hh h")
PERIOD = _any("period sp interval periodo periode slot block quarter halfhour tp")
MINUTE = _any("minute minutes min mi")
YEAR = _any("year yr yyyy jahr annee ano anno")
MONTH = _any("month mo mm mon monat mois mes mese")
DAY = _any("day dy dd tag jour dia giorno")
REGISTER = _any(
    "cumulative cumulated register zahlerstand zaehlerstand index counter odometer reading meterstand"
)
MISSING = _any(
    "- -- --- – — . .. ... ? * na n/a n.a. n.a nan -nan null none nil nd n.d. n/d n/e missing m #n/a #na #nv "
    "#value! #div/0! #ref! #num! \\n <na> nat k.a. -999 -999.0 -999.9 -9999 -9999.0 -99999 -999,0 -9999,0"
) | {"", "no data"}

PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_SPELT = {"kilo": "k", "mega": "m", "giga": "g"}


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Lower case, without accents, split at anything but letters and digits and in camelCase."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower()))


def says(header: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(header))


def slug(header: str) -> str:
    """The header without case, spacing or bracketed units."""
    return "_".join(words(re.sub(r"\(.*?\)|\[.*?\]", " ", header)) or words(header))


def unit_in(header: str) -> str | None:
    """A unit of power or energy, such as kW or MWh."""
    text = re.sub(
        r"(kilo|mega|giga)watt[ -]?(h)?[a-z]*", lambda m: f"{_SPELT[m[1]]}w{m[2] or ''}", header.lower()
    )
    if rate := re.search(r"([kmg])wh ?/ ?h(?![a-z])", text):
        text = f"{rate[1]}w"
    found = re.search(r"(?<![a-z/])([kmgt]w|w(?=h|\s*[)\]]|$))(h)?(?![a-z]|/m)", text)
    found = found or re.search(r"(?<=[a-z])(kW|MW|GW)(h)?$", header)
    if not found:
        return None
    return found[1].upper().replace("K", "k") + (found[2] or "")
