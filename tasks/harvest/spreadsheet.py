"""Tables as an Excel workbook."""

from collections.abc import Mapping
from datetime import date
from io import BytesIO

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, name in enumerate(table, start=1):
            header = sheet.cell(1, column, name)
            header.font = Font(bold=True)
            width = max(len(str(each)) for each in [name, *table[name]])
            sheet.column_dimensions[header.column_letter].width = min(width, 120) + 3
            for row, value in enumerate(table[name], start=2):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                    cell.data_type = "s"  # never a formula
                elif pd.notna(value):
                    cell.value = value
                    cell.number_format = "yyyy-mm-dd" if isinstance(value, date) else "#,##0.00"
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()
