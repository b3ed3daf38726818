"""What headers say, in the languages that operators publish in."""

import re
import unicodedata
from functools import lru_cache


def _any(text: str) -> frozenset[str]:
    return frozenset(text.split())


LOAD = _any(
    "load demand totaldemand consumption usage nd tsd last netzlast lastgang verbrauch stromverbrauch "
    "consommation consumo demanda carga carico fabbisogno verbruik forbruk forbrug forbrukning kulutus "
    "zapotrzebowanie zatizeni sahkonkulutus"
)
QUANTITY = _any(
    "value values actual power energy wert leistung valeur valor puissance reading quantity volume"
)
EXPORT = _any("export exported received einspeisung injection teruglevering")
FORECAST = _any("forecast forecasted prevision prognose prevista programada predicted prognoza ahead")
NOT_LOAD = _any(
    "price rrp cost eur usd gbp preis prix precio residual residuallast kvar kvarh mvar voltage factor"
)
KEY = _any("zone region area station meter series site feeder substation nmi mpan lclid unique respondent")
LABEL = _any(
    "id ptid code number no nr flag quality status version latitude longitude lat lon weekday dow week"
)
IDENTIFIER = _any("id type code flag status quality")
UNIT = _any("unit units uom einheit unite unidad eenheid enhet")
ISSUED = _any("issued issue vintage published publish")
BOOKKEEPING = _any("created updated modified exported creation update revision revised")
START = _any(
    "start starting begin beginning from von beginn debut desde inicio inizio van fra fran alkuaika hb"
)
END = _any("end ending ended to bis ende fin hasta fine tot til till lopetusaika until he")
TIME = _any(
    "time timestamp datetime date epoch unix unixtime ts ds dt utc datum zeit zeitstempel uhrzeit heure "
    "heures hora fecha data day start end period month tid"
)
DATE = _any("date day datum tag data fecha jour dia dato dag pvm 日付 年月日 日期 날짜 일자")
HOUR = _any("hour hours hr he hb stunde heure hora ora uur godzina godz hh h")
PERIOD = _any("period sp interval periodo periode slot block quarter halfhour tp")
MINUTE = _any("minute minutes min mi")
YEAR = _any("year yr yyyy jahr annee ano anno")
MONTH = _any("month mo mm mon monat mois mes mese")
DAY = _any("day dy dd tag jour dia giorno")
CUMULATIVE = _any("cumulative cumulated accumulated zahlerstand zaehlerstand odometer meterstand")
REGISTER = CUMULATIVE | _any("register index counter reading")
WEATHER = _any("prcp precip precipitation rain rainfall snow dew dewpoint pressure cloud awnd elevation qn")
MISSING = _any(
    "- -- --- – — . .. ... ? * na n/a n.a. n.a nan -nan null none nil nd n.d. n/d n/e missing m #n/a #na #nv "
    "#value! #div/0! #ref! #num! \\n <na> nat k.a. -999 -999.0 -999.9 -9999 -9999.0 -99999 -999,0 -9999,0"
) | {"", "no data", "unavailable", "unknown"}

PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_SPELT = {"kilo": "k", "mega": "m", "giga": "g"}
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{3})")
_GLUED = re.compile(
    r"\b(interval|period|hour|date|time|)(start|begin|beginning|end|ending)(date|time|datetime|)\b"
)


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Lower case, without accents, split at anything but letters and digits, in camelCase and in ENDTIME."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    spaced = re.sub(r"[\W_]+", " ", _CAMEL.sub(" ", plain).lower())
    return tuple(_GLUED.sub(r"\1 \2 \3", spaced).split())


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
