"""Finding the rows that total other rows, which would pass for the largest claims."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._sample import Array

_WORDS = "tota|sum|som|gesamt|ergebnis|razem|итого|всего|合计|合計|average|mean"
_LABEL = re.compile(
    rf"(?:(?<![^\W_])|sub|zwischen|gesamt|ins|end)(?:{_WORDS})"
    r"(?:l[esi]?|al|ux|me|a)?(?![^\W\d_])",
    re.IGNORECASE,
)
_FOOTER_ROWS = 5
# With fewer rows above it, a claim equals their sum too often by chance.
_SECTION_ROWS = 10


def labelled(chunk: pd.DataFrame) -> Array:
    """Which rows have a cell with a word such as "Total"."""
    found = np.zeros(len(chunk), bool)
    for _, column in chunk.items():
        cells = column.to_numpy()
        text = "\0".join(map(str, cells)).casefold()
        if any(word in text for word in _WORDS.split("|")):
            labels = [cell for cell in pd.unique(cells) if _LABEL.search(str(cell))]
            found |= column.isin(labels).to_numpy()
    return found


def total_rows(values: Array, has_label: Array, rows: Array) -> Array:
    """Which values are totals. A label is not enough: a "total loss" is a claim."""
    if values.size < 4:
        return np.zeros(values.size, bool)
    with np.errstate(over="ignore", invalid="ignore"):
        is_total = _certain(values, has_label, _sum_test(values))
        doubtful = _doubtful(values, has_label, is_total)
    if doubtful.any():
        raise ValueError(
            f"Row {rows[doubtful][0]} looks like a total or another summary, but the "
            "rows do not add up clearly enough to skip it. Delete the summary rows, or "
            "pass --keep-totals if they are data."
        )
    return is_total


def _sum_test(values: Array) -> Callable[[Any, Any, Any], Any]:
    """Return a test of whether a total is a sum of so many of these values."""
    exact = (d for d in range(7) if np.allclose(values, values.round(d), 0, 1e-9))
    unit = 10.0 ** -next(exact, 7)

    def matches(total: Any, sums: Any, count: Any) -> Any:
        # The total may be rounded, or computed from more digits than the cells show.
        rounding = np.sqrt(count) * unit + 0.5 * (total % 1 == 0)
        tolerance = np.minimum(rounding, 1e-3 * np.abs(sums)) + 1e-9 * np.abs(sums)
        return (np.abs(total - sums) <= tolerance) & (sums != 0)

    return matches


def _certain(values: Array, has_label: Array, matches: Any) -> Array:
    is_total, n = np.zeros(values.size, bool), values.size
    marked = np.flatnonzero(has_label)
    running = np.cumsum(np.where(has_label, 0, values))
    grand = matches(values[marked], running[-1], n)
    section, length = np.diff(running[marked], prepend=0), np.diff(marked, prepend=-1)
    subtotal = matches(values[marked], section, length)
    # Among many labelled claims, one can equal its neighbours' sum by chance.
    is_total[marked] = grand | (subtotal & (2 * (subtotal | grand).sum() > marked.size))
    # Subtotals anywhere else still add up to the whole.
    is_total[marked] |= matches(values[marked][~grand].sum(), running[-1], n)

    rest = np.where(is_total, 0, values)
    top = rest == rest.max()  # twice, if the total stands above and below
    return is_total | (
        top & (top.sum() <= 2) & matches(rest.max(), rest[~top].sum(), n)
    )


def _doubtful(values: Array, has_label: Array, is_total: Array) -> Array:
    rest, position = np.where(is_total, 0, values), np.arange(values.size)
    is_top, to_end = position == rest.argmax(), values.size - 1 - position

    above = np.cumsum(rest) - rest
    doubtful = np.isclose(rest, above, 1e-12, 0) & (above > 0)
    # A grand total over unrecognised subtotals is half of all the other rows.
    doubtful |= is_top & np.isclose(2 * rest, above, 1e-12, 0) & (to_end == 0)
    doubtful &= position >= _SECTION_ROWS
    if (is_total & (to_end <= _FOOTER_ROWS) & (position >= _SECTION_ROWS)).any():
        doubtful |= position > np.flatnonzero(is_total)[-1]

    unexplained = has_label & ~is_total
    if unexplained.sum() <= _FOOTER_ROWS:
        trailing = np.logical_and.accumulate((has_label | is_total)[::-1])[::-1]
        return doubtful | (unexplained & (trailing | is_top))
    return doubtful | (unexplained & is_top & (to_end <= _FOOTER_ROWS))
