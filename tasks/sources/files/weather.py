"""Names a table's weather variables and stations, and turns temperatures into degrees Celsius."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from models.errors import PremonnError
from tasks.sources.files import words as w
from tasks.sources.files.clock import Intervals
from tasks.sources.files.frames import Piece
from tasks.sources.files.series import ACROSS, Sheet
from tasks.sources.files.table import listed, match

SCALES = {"C": (0.0, 1.0), "F": (32.0, 1.8), "K": (273.15, 1.0)}
_NAMES = {
    "temperature": r"(air|luft|max|min|mean|avg)?temp(eratur[ea]?|[cf]|max|min)?"
    r"|t2m|tavg|tmean|tmax|tmin|tmp[cf]?|drybulb|dry bulb|tt tu",
    "humidity": r"humidity|rh|rhum|relh|humidite|humedad|luftfeuchte|rf tu",
    "wind": r"wind ?speed|wspd|windgeschwindigkeit|^wind( (m s|km h|mph|kn|\d+))?$",
    "radiation": r"radiation|irradiance|ghi|globalstrahlung",
}
_OTHERS = r"apparent|feels|dew|dewpoint|soil|wet|water|sea|days|quality|flag|gusts?|direction|direct|diffuse"
_NO_STATION = r"\d+m|air|max(imum)?|min(imum)?|mean|avg|average|daily"
_NO_STATION += r"|deg(rees?)?|[cfk]|celsius|fahrenheit|kelvin|relative|forecast"


def variable_of(header: str) -> str | None:
    text = " ".join(w.words(re.sub(r"(?<=[a-z]{4})(?=\d+$)", " ", header)))
    if re.search(rf"\b({_OTHERS})\b", text):
        return None
    name = next((name for name, pattern in _NAMES.items() if re.search(rf"\b({pattern})\b", text)), None)
    if name is None and re.search(r"°\s?[CF]\b|^[Tt]$", header):
        name = "temperature"
    if name == "temperature" and (extreme := re.search(r"\b(?:t|temp)?(max|min)(imum|temp)?\b", text)):
        return f"temperature_{extreme[1]}"
    return name


def _scale_in(header: str) -> str | None:
    found = re.search(
        r"(?:\b|_|deg|temp|tmp)(c|f|k|celsius|fahrenheit|kelvin)(?:\W*$|[)\]])|°\s?([cf])", header.lower()
    )
    return (found[1] or found[2])[0].upper() if found else None


def _station(header: str, variable: str) -> str:
    text = re.sub(_NAMES[variable.split("_")[0]], " ", w.slug(header).replace("_", " "), count=1)
    return "_".join(word for word in text.split() if not re.fullmatch(_NO_STATION, word)) or w.slug(header)


def _names(sheet: Sheet) -> dict[str, tuple[str, str]]:
    """Each value column's variable and station."""
    table, headers = sheet.table, sheet.headers
    if sheet.options.column and not sheet.times.slots:
        header = sheet.value_column(table.header(sheet.options.column, "column"))
        return {header: (variable_of(header) or "temperature", "")}
    known = {header: variable for header in headers if (variable := variable_of(header))}
    if not known:
        if not headers or any(w.says(each, w.LOAD) for each in headers):
            raise PremonnError(f"{table.name} has no weather under {listed(list(table.columns))}: set column")
        table.found.note("No header names a weather variable, so all values were taken to be temperatures.")
        return {each: ("temperature", w.slug(each) if len(headers) > 1 else "") for each in headers}
    counts = Counter(known.values())
    others = [each for each in headers if not w.says(each, w.LOAD | {"days"})]
    names = {each: (w.slug(each), "") for each in others}
    names |= {each: (name, _station(each, name) if counts[name] > 1 else "") for each, name in known.items()}
    taken = Counter(names.values())
    return {
        each: pair if taken[pair] == 1 else (pair[0], "_".join(w.words(each))) for each, pair in names.items()
    }


def weather_pieces(sheet: Sheet, scale: str | None, as_written: bool) -> Iterator[Piece]:
    keys = sheet.keys
    if wanted := sheet.options.key or (sheet.times.slots and sheet.options.column):
        if not (found := match(str(wanted), keys)):
            raise PremonnError(
                f'{sheet.table.name} has no station "{wanted}": set key to one of {listed(keys)}'
            )
        keys = [found]
    names = _names(sheet)
    sheet.table.found.facts["Values"] = ", ".join(f'"{each}" as {name}' for each, (name, _) in names.items())
    for header, (variable, station) in names.items():
        for key, (rows, stamps, values) in sheet.readings(header, keys).items():
            placed = sheet.place(rows, stamps, values)
            value = placed.value
            if variable in ("temperature", "temperature_max", "temperature_min") and len(value):
                zero, degree = SCALES[scale or _scale(sheet, header, placed, as_written)]
                value = value if as_written else (value - zero) / degree
            place = "/".join(each for each in (key if len(keys) > 1 else "", station) if each)
            yield Piece.of(sheet, placed, value, None, variable=variable, station=place)


def _scale(sheet: Sheet, header: str, placed: Intervals, as_written: bool) -> str:
    table, values = sheet.table, placed.value
    scale = _scale_in(header) or (_scale_in(table.sample(header)[0]) if header != ACROSS else None)
    if scale is None and 200 < np.median(values) < 330 and np.ptp(values) < 100:
        scale = "K"
        table.found.note(f'"{header}" was read as kelvin; if it is not, set temperature_unit.')
    if scale is None and (values > 55).sum() > max(2, len(values) / 10):
        doubt = f'"{header}" reaches {values.max():g}, too hot for Celsius: set temperature_unit = "F"'
        if not as_written:
            raise PremonnError(f"{table.name}: {doubt}")
        table.found.note(doubt)
    elif scale is None and _may_be_fahrenheit(placed, sheet.timezone):
        table.found.note(
            "Temperatures have no unit and were read as Celsius, but may be Fahrenheit: "
            'set temperature_unit = "C" or "F".'
        )
    table.found.facts["Unit"] = f"degrees {scale}" if scale else "not stated; taken as degrees C"
    return scale or "C"


def _may_be_fahrenheit(placed: Intervals, timezone: str) -> bool:
    """Very hot, or on an American clock, or summery in what may be a northern winter."""
    if (placed.value > 48).sum() > 2 or re.match(r"America/|US/|Etc/GMT\+|[ECMP]ST", timezone):
        return True
    month = placed.start.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    winter = placed.value[(month >= 11) | (month <= 3)]
    return bool(re.match(r"Europe/|(Etc/)?UTC", timezone) and len(winter) and np.median(winter) > 22)
