"""Finding the header below any titles, and the column of values."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from . import columns
from .numbers import MISSING, is_number
from .table import Rows, Table, filled_cells, key

_TITLE_ROWS = 10


def column_names(
    table: Table, requests: list[str], notes: list[str]
) -> tuple[list[str], int]:
    """Return the names, and the number of rows above the data."""
    filled = [row for row in table.head if any(map(key, row))]
    if not filled:
        raise ValueError("The input is empty.")
    header = _header_row(table.head, [*requests, *(r.split("=")[0] for r in requests)])
    if header is None:
        return [str(i + 1) for i in range(len(filled[0]))], 0
    if table.head[header] is not filled[0]:
        notes.append(f"The header is row {header + 1}; the rows above it were skipped.")
    return [str(name).strip() for name in table.head[header]], header + 1


def value_column(
    table: Table,
    names: list[str],
    start: int,
    value: str | None,
    others: list[columns.Choice],
) -> columns.Choice:
    if value is not None:
        return columns.choose(names, value, labels=False)
    free = [i for i in range(len(names)) if i not in {other.column for other in others}]
    if len(free) > 1:
        rows = table.head[start:]
        free = [i for i in _numeric_columns(rows) if i in free]
        free = [i for i in free if len(free) > 1 or not _counts_rows(rows, i)]
    if len(free) != 1:
        raise ValueError(
            "Name the column of values with --value. The columns are "
            f"{columns.listing(names)}."
        )
    return columns.Choice(free[0], names[free[0]], None)


def _counts_rows(rows: Rows, column: int) -> bool:
    cells = [key(row[column]) for row in rows[:3] if column < len(row)]
    return cells in (["0", "1", "2"], ["1", "2", "3"])


def _numeric_columns(rows: Rows) -> list[int]:
    """The columns that mostly hold numbers in the later rows."""
    rows = [row for row in rows if filled_cells(row)]
    votes: Counter[int] = Counter()
    for row in rows[len(rows) // 3 :]:
        for column, cell in enumerate(row):
            if key(cell) not in MISSING:
                votes[column] += 1 if is_number(cell) else -1
    return sorted(column for column, lead in votes.items() if lead > 0)


def _is_name(cell: Any) -> bool:
    """A name starts with a letter, and is not a mistyped number such as l200.50."""
    text = key(cell)
    starts_well = re.match(r"\W*[^\W\d]", text) and text not in MISSING
    return bool(starts_well and not re.fullmatch(r"\W*\w[\d\W]{3,}", text))


def _header_row(head: Rows, wanted: list[str]) -> int | None:
    """Return the position of the row that names the columns, if there is one."""
    numeric = _numeric_columns(head)

    def numbers_in(row: list[Any]) -> int:
        return sum(is_number(row[i]) for i in numeric if i < len(row))

    # Names that the caller gave identify it, unless they are positions.
    words = {key(name) for name in wanted if not re.fullmatch(r"\d{1,3}", name)}
    hits = [len(words & set(map(key, row))) for row in head]
    if any(hits):
        candidates = [i for i, count in enumerate(hits) if count == max(hits)]
        first = candidates[0]
        end = next(
            (i for i in range(first + 1, len(head)) if numbers_in(head[i])), len(head)
        )
        return max(
            (i for i in candidates if i < end), key=lambda i: (filled_cells(head[i]), i)
        )

    full = max(map(numbers_in, head[len(head) // 3 :]), default=0)
    # A title such as "Year, 2023" looks like data, but a row of names follows it.
    named = (
        i
        for i, row in enumerate(head[:_TITLE_ROWS])
        if len(row) > 1 and all(map(_is_name, row))
    )
    first = next(named, 0)
    end = next(
        (i for i in range(first, len(head)) if numbers_in(head[i]) >= max(full, 1)),
        len(head),
    )
    above = [
        i
        for i, row in enumerate(head[:end])
        if any(map(_is_name, row)) and (not numeric or numbers_in(row) < len(numeric))
    ]
    # Titles fill fewer cells than a header. Over a single column, it is the last line.
    single = all(filled_cells(head[i]) == 1 for i in above)
    return max(
        above, key=lambda i: i if single else filled_cells(head[i]), default=None
    )
