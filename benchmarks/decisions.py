"""The default's quantile interval on the smooth cells, and the heavy-tail flag."""

import warnings

import loky
import numpy as np
from scipy import stats

import tailci
from tailci import simulation as sim

SAMPLES = 2000


def quantile_coverage(cell: dict, seed: int) -> float:
    """Coverage of the 1 - 1/n quantile; an error counts as a miss."""
    law, n, rng = cell["law"], cell["n"], np.random.default_rng([2027, seed])
    truth, hits = law.quantile(1 - 1 / n), 0
    for _ in range(SAMPLES):
        values, observed = sim.draw(law, n=n, censoring=cell["censoring"], rng=rng)
        with warnings.catch_warnings(action="ignore", category=tailci.TailWarning):
            try:
                fit = tailci.quantile(values, observed=observed, probability=1 - 1 / n)
            except ValueError:
                continue
        hits += fit.low <= truth <= fit.high
    return hits / SAMPLES


def flagged_share(law: sim.Law, censoring: sim.Law | None) -> float:
    rows = sim.draw(law, n=2000, censoring=censoring, samples=SAMPLES, rng=2027)
    with warnings.catch_warnings(action="ignore", category=tailci.TailWarning):
        fits = [tailci.interval(z, observed=d) for z, d in zip(*rows, strict=True)]
    return np.mean([not fit.heavy_tailed for fit in fits])


if __name__ == "__main__":
    cells = sim.grid(sizes=(1000, 10_000)).iloc[: 7 * 6]  # the smooth laws come first
    coverage = loky.get_reusable_executor().map(
        quantile_coverage, cells.to_dict("records"), range(len(cells))
    )
    cells = cells.assign(coverage=list(coverage))
    table = cells.pivot_table("coverage", "name", ["n", "censored_share"], sort=False)
    print(
        f"Coverage of the 1 - 1/n quantile, {SAMPLES} samples a cell\n{table.round(3)}"
    )
    print(
        f"worst {cells['coverage'].min():.3f}, median {cells['coverage'].median():.3f}"
    )

    print("\nShare not shown to be heavy at n = 2000: complete, Fréchet(1) censoring")
    light = [
        sim.from_scipy(law()) for law in (stats.expon, stats.halfnorm, stats.uniform)
    ]
    for law in [*light, sim.lomax(1.25), sim.log_logistic(0.85)]:
        print(
            law.name, *(f"{flagged_share(law, c):.3f}" for c in (None, sim.frechet(1)))
        )
