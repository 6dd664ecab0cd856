"""One file's analysis and what it means in words, for the command and the report."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import Any

from ._checks import checked_sample
from ._extrapolation import Tail
from ._files import FileSample
from ._intervals import fit_sample
from ._results import Exceedance, Quantile, TailInterval, as_json, number
from ._sample import SortedSample


@dataclass(frozen=True)
class Analysis:
    data: FileSample
    sample: SortedSample
    fit: TailInterval
    quantiles: list[Quantile]
    exceedances: list[Exceedance]

    def as_json(self) -> dict[str, Any]:
        extras = {"quantiles": self.quantiles, "exceedances": self.exceedances}
        return as_json(self.fit) | {name: as_json(x) for name, x in extras.items()}

    def meaning(self) -> str:
        fit = self.fit
        if not fit.heavy_tailed:
            return (
                "The data do not show that the tail is heavy, so α may describe only "
                "the range observed, and not what lies beyond it."
            )
        mean, variance = self._moment(1), f"the variance {self._moment(2)}"
        if variance.endswith(mean):
            variance = f"so {mean.split()[0]} the variance"
        sentences = [
            "Far in the tail, doubling an amount multiplies the chance of exceeding it "
            f"by about {number(2**-fit.estimate, 2)} (between "
            f"{number(2**-fit.high, 2)} and {number(2**-fit.low, 2)}).",
            f"If the tail goes on like this, the mean {mean}, and {variance}.",
        ]
        if fit.method != "corrected":
            sentences.append(
                f"This method assumes an exact power law in the top {fit.k:,} values."
            )
        return " ".join(sentences)

    def _moment(self, order: int) -> str:
        if self.fit.low > order:
            return "is finite"
        return "is infinite" if self.fit.high <= order else "may be infinite"

    def __str__(self) -> str:
        parts = [
            self.fit,
            textwrap.fill(self.meaning(), 79),
            *self.quantiles,
            *self.exceedances,
        ]
        return "\n\n".join(map(str, parts))


def analyse(
    data: FileSample,
    k: int | None,
    method: str,
    level: float,
    probabilities: list[float],
    amounts: list[float],
) -> Analysis:
    sample = checked_sample(data.values, data.observed, None, "raise")
    fit = fit_sample(sample, k, method, level)
    if not (probabilities or amounts):
        return Analysis(data, sample, fit, [], [])
    tail = Tail(sample, fit)
    quantiles = [tail.quantile(probability) for probability in probabilities]
    return Analysis(data, sample, fit, quantiles, [tail.exceedance(x) for x in amounts])
