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
    r"CHF|JPY|CNY|INR|AUD|CAD|NZD|DKK|NOK|SEK|PLN|CZK|BRL|MXN|ZAR|DZD)(?![A-Za-z])"
)
_SIGNED = re.compile(r"\((.*)\)|[-−](.*)|(.*)-|\+?(.*)")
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
    signed = _SIGNED.fullmatch(_CURRENCY.sub("", text, count=1).strip())
    body = signed[signed.lastindex or 0].strip() if signed else ""
    return Shape(
        frozenset(point for point, form in _UNSIGNED.items() if form.fullmatch(body)),
        negative=bool(signed and signed.lastindex != 4),
        currency=currency[0] if currency else "",
        missing=text.casefold() in MISSING,
    )


def is_number(cell: object) -> bool:
    return bool(shape_of(cell).points) if isinstance(cell, str) else True


def _runs(cells: pd.Series, change: Callable[[str], str]) -> Iterator[list[str]]:
    """Apply a change to many cells at once, as one string."""
    array = cells.to_numpy()
    for start in range(0, array.size, 200_000):
        yield change(_plain("\0".join(array[start : start + 200_000]))).split("\0")


def parse(
    cells: pd.Series, decimal: str | None, *, semicolons: bool
) -> tuple[Array, Array]:
    """Return the numbers (NaN where there is none), and which cells are unreadable."""
    numbers = np.full(len(cells), np.nan)
    unreadable = np.zeros(len(cells), bool)
    # A workbook stores most numbers as such, and they need no reading.
    is_text = np.array([type(cell) is str for cell in cells.to_numpy()], bool)
    numbers[~is_text] = cells[~is_text]
    if is_text.any():
        numbers[is_text], unreadable[is_text] = _parse_text(
            cells[is_text], decimal, semicolons
        )
    return numbers, unreadable | np.isinf(numbers)


def _parse_text(
    cells: pd.Series, decimal: str | None, semicolons: bool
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

    currencies = {shape.currency for shape in shapes if shape.points} - {""}
    if len(currencies) > 1:
        raise ValueError(
            f"The values mix currencies ({', '.join(sorted(currencies))}). "
            "Convert them to one."
        )
    as_point, as_comma = (
        having(lambda s: "." in s.points),
        having(lambda s: "," in s.points),
    )
    if decimal is None and as_point.sum() != as_comma.sum():
        decimal = "." if as_point.sum() > as_comma.sum() else ","
    decimal = decimal or _settle_decimal(cells[as_point | as_comma], semicolons)
    readable = as_point if decimal == "." else as_comma

    noise = dict.fromkeys(map(ord, "., '’()+−\t\n")) | {ord(decimal): ord(".")}
    currency, negative = "".join(currencies), having(lambda s: s.negative)

    def bare(text: str) -> str:
        text = (text.replace(currency, "") if currency else text).translate(noise)
        return text.replace("-\0", "\0").removesuffix("-")

    numbers = np.full(len(cells), np.nan)
    digits = map(float, chain.from_iterable(_runs(cells[readable], bare)))
    numbers[readable] = np.abs(np.fromiter(digits, float))
    numbers[negative] *= -1
    return numbers, ~readable & ~having(lambda s: s.missing)


def _settle_decimal(cells: pd.Series, semicolons: bool) -> str:
    """Choose the decimal mark when the shapes fit both, or ask for it."""
    text = "\n".join(cells)
    if not re.search(r"\d[.,]\d", text):
        return "."
    if below_one := re.search(r"(?<!\d)0([.,])\d", text):
        return below_one[1]
    # Three decimals after a point are ordinary, unless something hints at thousands:
    # semicolons, or padding zeros beside whole numbers that have none.
    padded = re.search(r"\.\d\d0", text) and not all("." in cell for cell in cells)
    if "," not in text and not (semicolons or padded):
        return "."
    row, cell = next((r, c) for r, c in cells.items() if re.search(r"\d[.,]\d", c))
    raise ValueError(
        f"The numbers are ambiguous: in {cell.strip()!r} (row {row}) the mark could "
        "separate thousands or decimals, and no other cell settles it. Give the "
        "decimal mark with --decimal . or --decimal ,"
    )
