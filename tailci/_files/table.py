"""From text or a workbook to rows of cells, and finding the header among them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from .numbers import MISSING, is_number
from .source import check_size

Rows = list[list[Any]]
_HEAD_ROWS = 300


class Table(NamedTuple):
    head: Rows  # the first rows, to find the layout in
    chunks: Iterable[pd.DataFrame]  # all rows, indexed from 1
    delimiter: str | None


def key(cell: Any) -> str:
    """The form in which names and labels are compared."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).split()).casefold()
    text = re.sub("[\u200b-\u200f\ufeff]", "", text)
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def _filled(row: list[Any]) -> int:
    return sum(key(cell) != "" for cell in row)


def text_table(text: bytes, delimiter: str | None, decimal: str | None) -> Table:
    lines = [line.decode() for line in islice(io.BytesIO(text), _HEAD_ROWS)]
    delimiter = delimiter or _delimiter(lines, decimal)
    head = _split(lines, delimiter)
    return Table(
        head, _text_chunks(text, delimiter, max(map(len, head), default=0)), delimiter
    )


def _split(lines: list[str], delimiter: str) -> Rows:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"The input is not a table of text: {error}.") from error


def _text_chunks(text: bytes, delimiter: str, width: int) -> Iterator[pd.DataFrame]:
    # A first line of spare columns lets a row with too many cells be seen, not cut.
    try:
        with pd.read_csv(
            io.BytesIO(delimiter.encode() * (width + 1) + b"\n" + text),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(1, 1_000_000 // (width + 2)),
            names=range(width + 2),
        ) as chunks:
            yield from chunks
    except pd.errors.ParserError as error:
        row = re.search(r"(line|row) (\d+)", str(error))
        where = f"Row {int(row[2]) - (row[1] == 'line')}" if row else "A row"
        raise ValueError(
            f"{where} has an unclosed quote or too many cells. Mend it, or set "
            "--delimiter."
        ) from error


def _delimiter(lines: list[str], decimal: str | None) -> str:
    # The comma comes last because it also occurs inside numbers.
    for delimiter in "\t;|,":
        rows = [row for row in _split(lines, delimiter) if _filled(row)]
        body = rows[len(rows) // 2 :]
        if 2 * sum(len(row) > 1 for row in body) > len(body):
            break
    if delimiter != "," or not body:
        return delimiter

    # What is left may be one column of numbers with commas in them, such as 12,5.
    start = next((i for i, row in enumerate(rows) if any(map(is_number, row))), 0)
    whole = [",".join(row) for row in body]
    if start and len(rows[start - 1]) > 1 and all(len(row) > 1 for row in body):
        return ","
    if 2 * sum(map(is_number, whole)) <= len(whole):
        return ","
    if not (start or decimal) and all(re.fullmatch(r"\d+,[01]", s) for s in whole):
        raise ValueError(
            f"A line such as {whole[0]!r} is ambiguous: two columns, or one number? "
            "Settle it with --delimiter , or --decimal ,"
        )
    return "\t"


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
    return Table(rows[:_HEAD_ROWS], [frame], None)


def _promise(page: Any, expected: list[str]) -> tuple[int, bool]:
    """Rank a sheet by the expected words in its first rows, then by having numbers."""
    cells = [cell for row in _sheet_rows(page, _HEAD_ROWS) for cell in row]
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


def numeric_columns(rows: Rows) -> list[int]:
    """The columns that mostly hold numbers in the later rows."""
    rows = [row for row in rows if _filled(row)]
    votes: Counter[int] = Counter()
    for row in rows[len(rows) // 3 :]:
        for column, cell in enumerate(row):
            if key(cell) not in MISSING:
                votes[column] += 1 if is_number(cell) else -1
    return sorted(column for column, lead in votes.items() if lead > 0)


def header_row(head: Rows, wanted: list[str]) -> int | None:
    """Return the position of the row that names the columns, if there is one."""
    numeric = numeric_columns(head)

    def numbers_in(row: list[Any]) -> int:
        return sum(is_number(row[i]) for i in numeric if i < len(row))

    # Names that the caller gave identify it, unless they are positions or years.
    words = {key(name) for name in wanted if not is_number(name)}
    hits = [len(words & set(map(key, row))) for row in head]
    if any(hits):
        candidates = [i for i, count in enumerate(hits) if count == max(hits)]
        first = candidates[0]
        end = next(
            (i for i in range(first + 1, len(head)) if numbers_in(head[i])), len(head)
        )
        return max(
            (i for i in candidates if i < end), key=lambda i: (_filled(head[i]), i)
        )

    full = max(map(numbers_in, head[len(head) // 3 :]), default=0)
    end = next(
        (i for i, row in enumerate(head) if numbers_in(row) >= max(full, 1)), len(head)
    )
    above = [
        i
        for i, row in enumerate(head[:end])
        if any(re.match(r"\W*[^\W\d]", key(c)) and key(c) not in MISSING for c in row)
        and (not numeric or numbers_in(row) < len(numeric))
    ]
    # Titles fill fewer cells than a header. Over a single column, it is the last line.
    single = all(_filled(head[i]) == 1 for i in above)
    return max(above, key=lambda i: i if single else _filled(head[i]), default=None)
