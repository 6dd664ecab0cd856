"""Numbers as people write them: 1,234.5 or 1.234,5 or € 1 234 or (1'234).

A column has millions of cells but few *shapes*, the cells with each digit turned into
a 9. The format is worked out from the shapes, and then applied to whole runs of cells.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._sample import Array

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none"}

_NINES = str.maketrans("012345678", "9" * 9)
_CURRENCY = re.compile(
    r"[A-Z]{0,2}[$¢£¥\u20a0-\u20c0]|(?<![A-Za-z])(?:kr\.?|zł|Kč|Ft|Fr\.|USD|EUR|GBP|"
    r"CHF|JPY|CNY|INR|AUD|CAD|NZD|DKK|NOK|SEK|PLN|CZK|BRL|MXN|ZAR|HKD|SGD)(?![A-Za-z])"
)
# The last form is positive: in 614,- the dash stands for no cents.
_SIGNED = re.compile(r"\((.*)\)|[-−](.*)|(.*[^.,])-|\+?(.*?)(?:(?<=[.,])-)?")
_UNSIGNED = {
    point: re.compile(
        rf"(?=\D?9)(9*|9{{1,3}}([{group} '’])(99\2)*999(\2(999))*)"
        rf"(\{point}9*)?([eE][-+]?9+)?"
    )
    for point, group in (".,", ",.")
}


class Shape(NamedTuple):
    points: frozenset[str]  # the decimal marks under which it is a number
    negative: bool
    currency: str
    missing: bool


def _plain(text: str) -> str:
    """Fold no-break spaces and full-width characters, and drop invisible ones."""
    if text.isascii():
        return text
    if re.search("[¹²³⁰-₉]", text):  # a footnote mark must not fold into a digit
        text = re.sub("[¹²³⁰-₉]", "?", text)
    return re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text))


def shape_of(cell: str) -> Shape:
    text = _plain(cell).translate(_NINES).strip()
    currency = _CURRENCY.search(text)
    rest = _CURRENCY.sub("", text, count=1).strip()
    signed = _SIGNED.fullmatch(rest)
    body = signed[signed.lastindex or 0].strip() if signed else ""
    return Shape(
        frozenset(point for point, form in _UNSIGNED.items() if form.fullmatch(body)),
        negative=bool(signed and signed.lastindex != 4),
        currency=currency[0] if currency else "",
        missing=text.casefold() in MISSING or bool(currency and rest == "-"),
    )


def is_number(cell: object) -> bool:
    return bool(shape_of(cell).points) if isinstance(cell, str) else True


def _runs(cells: pd.Series, change: Callable[[str], str]) -> Iterator[list[str]]:
    """Apply a change to many cells at once, as one string."""
    array = cells.to_numpy()
    for start in range(0, array.size, 200_000):
        yield change(_plain("\0".join(array[start : start + 200_000]))).split("\0")


def parse(
    cells: pd.Series, selected: Array, decimal: str | None, *, semicolons: bool
) -> tuple[Array, Array]:
    """Return the numbers (NaN where there is none), and which cells are unreadable."""
    numbers = np.full(len(cells), np.nan)
    unreadable = np.zeros(len(cells), bool)
    # A workbook stores most numbers as such, and they need no reading.
    is_text = np.array([type(cell) is str for cell in cells.to_numpy()], bool)
    numbers[~is_text] = cells[~is_text]
    if is_text.any():
        numbers[is_text], unreadable[is_text] = _parse_text(
            cells[is_text], selected[is_text], decimal, semicolons
        )
    return numbers, unreadable | np.isinf(numbers)


def _parse_text(
    cells: pd.Series, selected: Array, decimal: str | None, semicolons: bool
) -> tuple[Array, Array]:
    known: dict[str, int] = {}
    codes = []
    for run in _runs(cells, lambda text: text.translate(_NINES)):
        position, distinct = pd.factorize(np.array(run, object))
        codes.append(
            np.array([known.setdefault(s, len(known)) for s in distinct])[position]
        )
    code = np.concatenate(codes)
    shapes = [shape_of(text) for text in known]

    def having(test: Callable[[Shape], object]) -> Array:
        return np.array([bool(test(shape)) for shape in shapes])[code]

    currencies = {
        shapes[i].currency for i in np.unique(code[selected]) if shapes[i].points
    }
    currencies.discard("")
    if len(currencies) > 1:
        raise ValueError(
            f"The values mix currencies ({', '.join(sorted(currencies))}). "
            "Convert them to one."
        )
    currency = "".join(currencies)
    usable = having(lambda s: s.currency in ("", currency))
    fits = {p: usable & np.array([p in s.points for s in shapes])[code] for p in ".,"}
    decimal = decimal or _decimal_mark(cells, fits, semicolons or bool(currency))
    readable = fits[decimal]

    noise = dict.fromkeys(map(ord, "., '’()+−\t\n")) | {ord(decimal): ord(".")}

    def bare(text: str) -> str:
        text = (text.replace(currency, "") if currency else text).translate(noise)
        return text.replace("-\0", "\0").removesuffix("-")

    numbers = np.full(len(cells), np.nan)
    digits = map(float, chain.from_iterable(_runs(cells[readable], bare)))
    numbers[readable] = np.abs(np.fromiter(digits, float))
    numbers[having(lambda s: s.negative)] *= -1
    return numbers, ~readable & ~having(lambda s: s.missing)


def _decimal_mark(cells: pd.Series, fits: dict[str, Array], formatted: bool) -> str:
    """Choose the decimal mark under which more cells are numbers, or ask for it."""
    mark = max(fits, key=lambda point: fits[point].sum())
    either = cells[fits["."] & fits[","]]
    settling = fits[mark].sum() - either.size
    text = "\n".join(either)
    if not settling and (below_one := re.search(r"(?<!\d)0([.,])\d", text)):
        return below_one[1]
    # The cells that fit both ways are whole, or have three digits after one mark.
    marked = text.count(".") + text.count(",")
    whole_too = marked < either.size
    if not marked:
        return mark
    if settling:
        # A few stray decimals do not outweigh a column that looks like thousands.
        if not (whole_too and text.count(mark) > 20 * settling):
            return mark
    elif "," not in text and not (formatted or whole_too):
        return "."  # three decimals throughout, as programs write them
    row, cell = next((r, c) for r, c in either.items() if re.search(r"\d[.,]\d", c))
    raise ValueError(
        f"The numbers are ambiguous: in {cell.strip()!r} (row {row}) the mark could "
        "separate thousands or decimals, and the other cells do not settle it. Give "
        "the decimal mark with --decimal . or --decimal ,"
    )
