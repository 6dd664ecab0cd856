"""Choosing columns by name, and reading labels and status flags from them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._sample import Array
from .numbers import MISSING
from .table import key

_TRUE = {"1", "true", "t", "yes", "y"}
_FALSE = {"0", "false", "f", "no", "n"}


class Choice(NamedTuple):
    """A column, and perhaps one label in it, as written in ``COL=LABEL``."""

    column: int
    name: str
    label: str | None


def listing(items: Iterable[Any], most: int = 40) -> str:
    shown = list(dict.fromkeys(str(item).strip() for item in items))
    return ", ".join(map(repr, shown[:most])) + (", ..." if len(shown) > most else "")


def choose(names: list[str], request: str, *, labels: bool = True) -> Choice:
    keys = [key(name) for name in names]
    name, label = request, None
    if labels and key(request) not in keys and "=" in request:
        name, label = request.split("=", 1)
    found = [i for i, other in enumerate(keys) if other == key(name)]
    if len(found) > 1:
        found = [i for i in found if names[i] == name] or found
    if not found:
        raise ValueError(
            f"There is no column {name!r}. The columns are {listing(names)}."
        )
    if len(found) > 1:
        raise ValueError(
            f"{len(found)} columns are named {name!r}. Rename all but one."
        )
    return Choice(found[0], names[found[0]], label)


def _among(cells: pd.Series, keys: set[str]) -> Array:
    code, distinct = pd.factorize(cells)
    return np.array([key(cell) in keys for cell in distinct], bool)[code]


def blank(cells: pd.Series) -> Array:
    return _among(cells, MISSING)


def matching(cells: pd.Series, choice: Choice) -> Array:
    """Which cells hold the chosen label; at least one must."""
    found = _among(cells, {key(choice.label)})
    if not found.any():
        raise ValueError(
            f"No row has {choice.label!r} in column {choice.name!r}. The labels found "
            f"are {listing(cells.unique())}."
        )
    return found


def flags(cells: pd.Series, choice: Choice, used: Array, notes: list[str]) -> Array:
    """Read a status column as True or False, in the rows that are used."""
    if choice.label is not None:
        marked, cells = matching(cells, choice)[used], cells[used]
        empty = blank(cells) & ~marked
        others = cells[~marked & ~empty].unique()
        if len({key(other) for other in others}) > 1:
            notes.append(
                f"Labels other than {choice.label!r} count as one: {listing(others)}."
            )
        # Where the only mark is the label itself, an empty cell means its absence.
        bad = empty & (len(others) > 0)
    else:
        cells = cells[used]
        marked = _among(cells, _TRUE)
        bad = ~marked & ~_among(cells, _FALSE)
    if bad.any():
        row, cell = cells.index[bad][0], cells[bad].iloc[0]
        if key(cell) in MISSING:
            raise ValueError(
                f"Row {row} has a value but no status in column {choice.name!r} "
                f"({bad.sum():,} such rows). Fill it in, or remove the row."
            )
        raise ValueError(
            f"Row {row}: {cell!r} in column {choice.name!r} is not 0/1, true/false or "
            f"yes/no. The labels found are {listing(cells.unique())}; name the one "
            f"you mean as {choice.name}=LABEL."
        )
    return marked
