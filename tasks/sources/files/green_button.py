"""Green Button (NAESB ESPI) XML as a table of intervals."""

from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pyarrow as pa
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from models.errors import PremonnError
from tasks.sources.files.table import Findings, Table

MAX_XML_BYTES = 256 * 1024**2
UNITS = {"72": "Wh", "38": "W"}
FLOWS = {"1": "delivered", "4": "net", "19": "received"}
REGISTERS = ("1", "2", "3")


def read_green_button(name: str, data: bytes, found: Findings) -> Table:
    if len(data) > MAX_XML_BYTES:
        raise PremonnError(f"{name} holds more than {MAX_XML_BYTES:,} bytes of XML, the limit: split it")
    try:
        feed = fromstring(data.lstrip())
    except DefusedXmlException:
        raise PremonnError(
            f"{name} declares XML entities, and none are allowed: remove its DOCTYPE"
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise PremonnError(f"{name} is not valid XML ({error}): download it again") from None
    entries = feed.findall(".//{*}entry")
    rows, headers, keys = list[tuple[str, ...]](), set(), dict[str, str]()
    for entry in entries:
        if not (readings := entry.findall(".//{*}IntervalReading")):
            continue
        meter, kind = _reading_type(name, entry, entries)
        if not (unit := UNITS.get(_text(kind, "uom"))):
            found.note("Readings that are not in Wh or W were left out.")
            continue
        key = keys.setdefault(meter, f"{FLOWS.get(_text(kind, 'flowDirection'), 'meter')} {len(keys) + 1}")
        register = _text(kind, "accumulationBehaviour") in REGISTERS
        headers.add(f"{'register' if register else 'usage'} ({unit})")
        for reading in readings:
            try:
                start = int(_text(reading, "start"))
                end = start + int(_text(reading, "duration") or _text(kind, "intervalLength"))
                value = _text(reading, "value")
                scaled = value and f"{value}e{int(_text(kind, 'powerOfTenMultiplier') or 0)}"
            except ValueError:
                raise PremonnError(
                    f"{name}: IntervalReading {len(rows) + 1} has no valid start or duration: "
                    "download it again"
                ) from None
            rows.append((str(start), str(end), key, scaled))
    if len(headers) != 1:
        raise PremonnError(
            f"{name} must be a Green Button file of electricity readings in one unit: export one"
        )
    found.facts["Format"] = "Green Button XML"
    cells = (pa.chunked_array([column]) for column in zip(*rows, strict=True))
    columns = dict(zip(("start", "end", "meter", headers.pop()), cells, strict=True))
    return Table(name, columns, np.arange(1, len(rows) + 1), found)


def _text(element: Element, tag: str) -> str:
    return (element.findtext(f".//{{*}}{tag}") or "").strip()


def _links(entry: Element, *relations: str) -> set[str]:
    return {link.get("href", "") for link in entry.findall("{*}link") if link.get("rel") in relations}


def _reading_type(name: str, block: Element, entries: list[Element]) -> tuple[str, Element]:
    """A block's meter and its ReadingType, by their links."""
    kinds = [entry for entry in entries if entry.find("{*}content/{*}ReadingType") is not None]
    for meter in entries:
        if meter.find("{*}content/{*}MeterReading") is None:
            continue
        own, related = min(_links(meter, "self"), default=""), _links(meter, "related")
        if related & _links(block, "up") or any(link.startswith(f"{own}/") for link in _links(block, "self")):
            for kind in kinds:
                if related & _links(kind, "self") or len(kinds) == 1:
                    return own, kind
    if len(kinds) != 1:
        raise PremonnError(f"{name} does not say which ReadingType its readings have: download it again")
    return "", kinds[0]
