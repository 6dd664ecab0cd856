"""From an .xlsx workbook to rows of cells."""

from __future__ import annotations

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

import pandas as pd

from .numbers import is_number
from .source import check_size
from .table import HEAD_ROWS, Rows, Table, key


def workbook_table(
    content: bytes, sheet: str | None, expected: list[str], notes: list[str]
) -> Table:
    import openpyxl

    try:
        size = sum(
            part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).filelist
        )
    except zipfile.BadZipFile as error:
        raise ValueError("The workbook is damaged or cut short.") from error
    check_size(size)
    with warnings.catch_warnings(action="ignore"):  # of styles that openpyxl drops
        try:
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
        except Exception as error:  # a bad archive fails in many ways
            raise ValueError(
                "The input is a zip archive but not an .xlsx workbook. Unpack it, or "
                "save it as .xlsx or CSV."
            ) from error
        names = [page.title for page in book.worksheets]
        if sheet is None:
            pages = sorted(
                book.worksheets, key=lambda page: page.sheet_state != "visible"
            )
        elif not (pages := [p for p in book.worksheets if key(p.title) == key(sheet)]):
            raise ValueError(f"There is no sheet {sheet!r}; the sheets are {names}.")
        page = max(pages, key=lambda page: _promise(page, expected))
        rows = _sheet_rows(page)
    if sheet is None and len(names) > 1:
        notes.append(
            f"Sheet {page.title!r} of {names} was read; --sheet chooses another."
        )
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    frame = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)
    return Table(rows[:HEAD_ROWS], [frame], None)


def _promise(page: Any, expected: list[str]) -> tuple[int, bool]:
    """Rank a sheet by the expected words in its first rows, then by having numbers."""
    cells = [cell for row in _sheet_rows(page, HEAD_ROWS) for cell in row]
    return len(set(map(key, expected)) & set(map(key, cells))), any(
        map(is_number, cells)
    )


def _sheet_rows(page: Any, most: int | None = None) -> Rows:
    page.reset_dimensions()  # some programs record the wrong size
    try:
        return [
            [c if type(c) in (int, float) else "" if c is None else str(c) for c in row]
            for row in islice(page.iter_rows(values_only=True), most)
        ]
    except Exception as error:  # broken XML, a failed checksum, a missing string
        raise ValueError(f"The sheet {page.title!r} is damaged: {error}.") from error
