"""Dates that are given as a year, a month and a day in columns of their own."""

import numpy as np
import pandas as pd

from models.errors import PremonnError
from models.types import Ints
from tasks.sources.files import words as w
from tasks.sources.files.cells import month_of
from tasks.sources.files.dates import DAY, Stamps, day_number
from tasks.sources.files.table import encode, listed
from tasks.sources.files.time_columns import TimeColumns


def from_parts(columns: TimeColumns) -> Stamps:
    year, month, day = (columns.numbered(each) for each in (w.YEAR, w.MONTH, w.DAY))
    month = month or next((each for each in columns.headers if w.slug(each) in w.MONTH), None)
    if not year or not month:
        raise PremonnError(
            f"{columns.table.name} has no dates under {listed(columns.headers)}: "
            "add a column of dates, or set time_columns, header_line or separator"
        )
    years = columns.whole(year, 0, 2199)
    months = (
        columns.whole(month, 1, 12)
        if columns.table.kinds[month] == "number"
        else _month_names(columns, month)
    )
    codes, days = pd.factorize(years * 10000 + months * 100 + (columns.whole(day, 1, 31) if day else 1))
    numbers = np.array([day_number(each // 10000, each // 100 % 100, each % 100) for each in days])[codes]
    columns.table.refuse(day or year, np.isnan(numbers), "does not make a date: correct it")
    stamps = Stamps.of(numbers.astype(np.int64) * DAY, timed=False)
    stamps.monthly = not day
    return stamps


def _month_names(columns: TimeColumns, header: str) -> Ints:
    codes, texts = encode(columns.table.columns[header])
    months = np.array([month_of("".join(w.words(text))) for text in texts])[codes]
    columns.table.refuse(header, months == 0, "is not a month: correct it")
    columns.used.append(header)
    return months
