"""Picks a table's load, and turns energy and registers into mean power."""

import re
from collections.abc import Iterator

import numpy as np

from models.errors import PremonnError
from models.types import Floats, Ints
from tasks.sources.files import words as w
from tasks.sources.files.clock import Intervals
from tasks.sources.files.frames import Piece
from tasks.sources.files.series import Sheet
from tasks.sources.files.table import SeveralSeries, listed, match
from tasks.sources.files.weather import variable_of


class NotLoad(PremonnError):
    """The file holds weather."""


SHORTEST_MONTH_SECONDS = 27 * 86400
_UNIT_CELL = re.compile(r"[kMG]Wh?|Wh|.*[(\[][kMG]?Wh?[)\]]", re.I)
_MULTIPLIER = re.compile(r"(万|\b1[ ,.]?000|thousand|million|billion|mio|mrd)s?\.? ?[kMG]Wh?", re.I)


def load_pieces(sheet: Sheet, all_keys: bool, as_written: bool, forecast: bool) -> Iterator[Piece]:
    headers, keys = _choose(sheet, all_keys, forecast)
    sheet.table.found.facts["Values"] = listed(headers)
    for header in headers:
        unit = _unit(sheet, header)
        readings = sheet.readings(header, keys)
        for key in list(readings):
            rows, stamps, values = readings.pop(key)
            register = _is_register(sheet, header, unit, stamps.wall, values)
            placed = sheet.place(rows, stamps, values, instants=register)
            if register:
                placed = _advances(sheet, placed)
            # A month's figure is its energy, unless a unit says otherwise.
            monthly = unit is None and bool((placed.seconds >= SHORTEST_MONTH_SECONDS).all())
            energy = register or monthly or (unit or "").endswith("h")
            power, name = placed.value, unit
            if energy and not as_written:
                power, name = power * (3600 / placed.seconds), unit and unit.removesuffix("h")
            meaning = (
                "a cumulative register" if register else "energy per interval" if energy else "mean power"
            )
            sheet.table.found.facts["Unit"] = (
                f"{unit}, {meaning}" if unit else "not stated; values kept as they are"
            )
            label = (header if len(headers) > 1 else key) if all_keys else ""
            yield Piece.of(sheet, placed, power, name, key=label)


def _choose(sheet: Sheet, all_keys: bool, forecast: bool) -> tuple[list[str], list[str]]:
    table, column, key = sheet.table, sheet.options.column, sheet.options.key
    keys = sheet.keys
    # Either setting may name a zone, be it a column or a value of the key column.
    if (
        column
        and not key
        and column not in table.columns
        and (column in keys or not match(column, sheet.headers))
    ):
        column, key = (None, column) if sheet.key_columns and match(column, keys) else (column, None)
    if key and not column and not sheet.key_columns:
        column, key = key, None
    if key:
        if not (found := match(key, keys)):
            raise PremonnError(f'{table.name} has no series "{key}": set key to one of {listed(keys)}')
        keys = [found]
    if column and not sheet.times.slots:
        if not (header := match(column, list(table.columns)) or match(column, sheet.headers)):
            choices = listed(sheet.headers + [each for each in sheet.keys if each])
            raise PremonnError(
                f'{table.name} has no single column "{column}": set column to one of {choices}'
            )
        headers = [sheet.value_column(header)]
    elif column and column != sheet.headers[0]:
        raise PremonnError(f'{table.name} has no series "{column}": set key to one of {listed(keys)}')
    else:
        headers = _likely(sheet, all_keys and len(keys) == 1, forecast)
    if len(keys) > 1 and not all_keys:
        message = f"{table.name} holds several series: set key (or column) to one of {listed(keys)}"
        raise SeveralSeries(message, zones=True)
    return headers, keys


def _likely(sheet: Sheet, every: bool, forecast: bool) -> list[str]:
    table, headers = sheet.table, sheet.headers
    if not headers:
        raise PremonnError(
            f"{table.name} has no numbers beside its times under {listed(list(table.columns))}: "
            "check the export, or set column or separator"
        )
    possible = [each for each in headers if not w.says(each, w.NOT_LOAD) and not variable_of(each)] or headers
    possible = [each for each in possible if w.says(each, w.FORECAST) == forecast] or possible
    if not forecast and w.says(possible[0], w.FORECAST):
        table.found.note(
            f'"{possible[0]}" is named like a forecast, but was read as measured load; '
            "export the actual load, or set column to confirm it."
        )
    if every:
        return possible
    likely = [each for each in possible if w.says(each, w.LOAD)]
    likely = (
        likely
        or [each for each in possible if _header_unit(sheet, each) or w.says(each, w.QUANTITY)]
        or possible
    )
    if all(map(variable_of, likely)) or _is_weather(headers):
        raise NotLoad(f"{table.name} holds weather, not load: give it as weather, or set column")
    if all(w.says(each, w.NOT_LOAD) and not w.says(each, w.LOAD) and not w.unit_in(each) for each in likely):
        raise PremonnError(
            f"{table.name} has no load under {listed(headers)}: if one is the load, set column"
        )
    likely = [each for each in likely if not w.says(each, w.EXPORT)] or likely
    if len(likely) > 1:
        message = (
            f"{table.name} has several columns that could be the load: set column to one of {listed(headers)}"
        )
        raise SeveralSeries(message, zones=likely == possible and len(sheet.keys) == 1)
    if len(headers) > 1:
        others = listed([each for each in headers if each != likely[0]], 5)
        table.found.note(f'The load is "{likely[0]}", not {others}; set column to change it.')
        table.found.settings["column"] = likely[0]
    return likely


def _is_weather(headers: list[str]) -> bool:
    if any(w.says(each, w.LOAD) or w.unit_in(each) for each in headers) or not any(map(variable_of, headers)):
        return False
    return bool(variable_of(headers[0])) or w.says(headers[0], w.WEATHER)


def _header_unit(sheet: Sheet, header: str) -> str | None:
    """Beside other columns, a bare W may be the west."""
    return None if header == "W" and len(sheet.headers) > 1 else w.unit_in(header)


def _unit(sheet: Sheet, header: str) -> str | None:
    """From the setting, the header, a column of units, the cells themselves, or the title."""
    table = sheet.table
    if not sheet.options.unit and (factor := _MULTIPLIER.search(header)):
        table.found.note(f'The factor "{factor[1]}" in "{header}" was not applied; set unit to the true one.')
    if unit := sheet.options.unit or _header_unit(sheet, header):
        return unit
    places = [table.columns[each].unique().to_pylist() for each in table.columns if _holds_units(sheet, each)]
    places.append(table.sample(header) if header in table.columns else sheet.times.slots)
    places.append([cell for row in table.preamble for cell in row])
    for texts in places:
        units = {unit for text in texts if (unit := w.unit_in(text))}
        if len(units) == 1:
            return units.pop()
        if units and texts is not places[-1]:
            raise PremonnError(
                f"{table.name} mixes the units {listed(sorted(units))}: export them separately"
            )
    return None


def _holds_units(sheet: Sheet, header: str) -> bool:
    if sheet.table.kinds[header] != "text":
        return False
    if w.says(header, w.UNIT) and (header not in sheet.key_columns or w.slug(header) in w.UNIT):
        return True
    return header not in sheet.key_columns and all(map(_UNIT_CELL.fullmatch, sheet.table.sample(header)))


def _is_register(sheet: Sheet, header: str, unit: str | None, wall: Ints, values: Floats) -> bool:
    if sheet.options.cumulative is not None:
        return sheet.options.cumulative
    if unit and not unit.endswith("h"):
        return False
    present = ~np.isnan(values)
    changes = np.diff(values[present][np.argsort(wall[present], kind="stable")])
    # One that is called cumulative may start again each day.
    resets = 0.05 if w.says(header, w.CUMULATIVE) else 0.01
    if not (changes > 0).any() or (changes < 0).sum() > max(resets * len(changes), len(changes) > 8):
        return False
    if w.says(header, w.REGISTER) and (len(changes) > 8 or not w.says(header, w.QUANTITY)):
        sheet.table.found.settings["cumulative"] = True
        sheet.table.found.note(
            f'"{header}" was read as a cumulative register; if not, set cumulative = false.'
        )
        return True
    if (
        len(changes) >= 23
        and (changes > 0).sum() > max(5, 20 * (changes < 0).sum())
        and (changes < 0).mean() < 0.01
    ):
        doubt = f'"{header}" only rises, like a meter\'s register: set cumulative = true or false'
        if unit:
            raise PremonnError(f"{sheet.table.name}: {doubt}")
        sheet.table.found.note(f"{doubt}. It was read as load.")
    return False


def _advances(sheet: Sheet, placed: Intervals) -> Intervals:
    """What a register gained from each reading to the next. Gaps and resets give nothing."""
    placed = placed.take(np.argsort(placed.start, kind="stable"))
    gained, seconds = np.diff(placed.value), np.diff(placed.start)
    if (gained < 0).any():
        line = sheet.table.lines[placed.source[(gained < 0).argmax() + 1]]
        sheet.table.found.note(f"The register falls, first on line {line}; those intervals were left out.")
    # After a dip, the climb back is no consumption either.
    rebound = np.append(False, (gained[:-1] < 0) & (gained[1:] >= -gained[:-1]))[: len(gained)]
    usable = (gained >= 0) & ~rebound & (seconds > 0) & (seconds < 1.5 * placed.seconds[:-1])
    return Intervals(placed.source[:-1], placed.start[:-1], seconds, gained).take(usable)
