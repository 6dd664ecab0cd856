"""Finding the rows that total other rows, which would pass for the largest claims."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .._sample import Array

_WORDS = "total|totaal|sum|gesamt|somme|som|razem|итого|всего|合计|合計|average|mean"
_LABEL = re.compile(
    rf"(?:\b|sub|zwischen|gesamt)(?:{_WORDS})(?:s|e|me|a|t)?\b", re.IGNORECASE
)
_MAYBE = _WORDS.split("|")
_FOOTER_ROWS = 5


def labelled(chunk: pd.DataFrame) -> Array:
    """Which rows have a cell with a word such as "Total"."""
    found = np.zeros(len(chunk), bool)
    for _, column in chunk.items():
        cells = column.to_numpy()
        text = "\0".join(map(str, cells)).casefold()
        if any(word in text for word in _MAYBE) and _LABEL.search(text):
            found |= column.isin(
                [c for c in pd.unique(cells) if _LABEL.search(str(c))]
            ).to_numpy()
    return found


def total_rows(values: Array, has_label: Array, rows: Array) -> Array:
    """Which values are totals. A label alone is not enough: "total loss" is a claim."""
    is_total = np.zeros(values.size, bool)
    if values.size < 4:
        return is_total
    places = next(
        (d for d in range(7) if np.allclose(values, values.round(d), 0, 1e-9)), 7
    )

    def matches(total: Array, sums: Array, count: Array) -> Array:
        # The cells may show less precision than the total was computed from.
        rounding = np.minimum(np.sqrt(count) * 10.0**-places, 1e-3 * np.abs(sums))
        return (np.abs(total - sums) <= rounding + 1e-9 * np.abs(sums)) & (sums != 0)

    with np.errstate(over="ignore", invalid="ignore"):
        marked = np.flatnonzero(has_label)
        running = np.cumsum(np.where(has_label, 0, values))
        section, length = (
            np.diff(running[marked], prepend=0),
            np.diff(marked, prepend=-1) - 1,
        )
        subtotal = matches(values[marked], section, length)
        grand = matches(values[marked], running[-1], np.array(values.size))
        # Among many labelled claims, one can equal its neighbours' sum by chance.
        is_total[marked] = grand | (
            subtotal & (2 * (subtotal | grand).sum() > marked.size)
        )

        rest = np.where(is_total, 0, values)
        top = rest.argmax()
        is_total[top] |= matches(
            rest[top], rest.sum() - rest[top], np.array(values.size)
        )

    doubtful = np.flatnonzero(has_label & ~is_total)
    if 0 < doubtful.size <= _FOOTER_ROWS:
        trailing = np.logical_and.accumulate((has_label | is_total)[::-1])[::-1]
        doubtful = doubtful[trailing[doubtful] | (doubtful == top)]
    else:
        doubtful = doubtful[(doubtful == top) & (doubtful == values.size - 1)]
    if doubtful.size:
        raise ValueError(
            f"Row {rows[doubtful[0]]} is labelled like a total or an average, but is "
            "not the sum of the rows above. Delete it, or pass --keep-totals if "
            "it is data."
        )
    return is_total
