"""From delimited text to rows of cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from .numbers import is_number

Rows = list[list[Any]]
HEAD_ROWS = 300


class Table(NamedTuple):
    head: Rows  # the first rows, to find the layout in
    chunks: Iterable[pd.DataFrame]  # all rows, indexed from 1
    delimiter: str | None


def key(cell: Any) -> str:
    """The form in which names and labels are compared."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).split()).casefold()
    text = re.sub("[\u200b-\u200f\ufeff]", "", text)
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def filled_cells(row: list[Any]) -> int:
    return sum(key(cell) != "" for cell in row)


def text_table(
    text: bytes,
    delimiter: str | None,
    decimal: str | None,
    named: int,
    notes: list[str],
) -> Table:
    """Split UTF-8 text, of which the caller has ``named`` so many columns."""
    lines = [line.decode() for line in islice(io.BytesIO(text), HEAD_ROWS)]
    delimiter = delimiter or _delimiter(lines, decimal, named)
    head = _split(lines, delimiter)
    width = max(map(len, head), default=0)
    return Table(head, _text_chunks(text, delimiter, width, notes), delimiter)


def _split(lines: list[str], delimiter: str) -> Rows:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"The input is not a table of text: {error}.") from error


def _text_chunks(
    text: bytes, delimiter: str, width: int, notes: list[str]
) -> Iterator[pd.DataFrame]:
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
            for chunk in chunks:
                yield chunk
    except pd.errors.ParserError as error:
        row = re.search(r"(line|row) (\d+)", str(error))
        where = f"Row {int(row[2]) - (row[1] == 'line')}" if row else "A row"
        raise ValueError(
            f"{where} has an unclosed quote or too many cells. Mend it, or set "
            "--delimiter."
        ) from error
    if inside := text.count(b"\n") + (not text.endswith(b"\n")) - chunk.index[-1]:
        notes.append(
            f"{inside:,} line breaks lie inside quotes. If no cell should hold one, a "
            "stray quote has swallowed rows."
        )


def _delimiter(lines: list[str], decimal: str | None, named: int) -> str:
    unquoted = [
        re.sub(r'"[^"]*"', lambda m: re.sub("[\t;|]", " ", m[0]), s) for s in lines
    ]
    # The comma comes last because it also occurs inside numbers.
    for delimiter in "\t;|,":
        rows = [row for row in _split(unquoted, delimiter) if filled_cells(row)]
        body = rows[len(rows) // 2 :]
        if 2 * sum(len(row) > 1 for row in body) > len(body):
            break
    if delimiter != "," or not body or named > 1:
        return delimiter

    # What is left may be one column of numbers with commas in them, such as 12,5.
    words = [
        row for row in rows[: len(rows) - len(body) + 1] if not any(map(is_number, row))
    ]
    whole = [",".join(row) for row in body]
    if words and 2 * sum(len(row) == len(words[-1]) > 1 for row in body) > len(body):
        return ","
    if 2 * sum(map(is_number, whole)) <= len(whole):
        return ","
    pair = r"\d+,\d+" if named and not words else r"\d+,[01]"
    if not decimal and all(re.fullmatch(pair, line) for line in whole):
        raise ValueError(
            f"A line such as {whole[0]!r} is ambiguous: two columns, or one number? "
            "Settle it with --delimiter , or --decimal ,"
        )
    return "\t"
