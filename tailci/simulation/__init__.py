"""Laws with a known tail index, and coverage studies on samples drawn from them."""

from ._grid import grid, score_grid
from ._laws import (
    Law,
    abs_student,
    burr,
    draw,
    frechet,
    from_scipy,
    log_gamma,
    log_logistic,
    lomax,
    mixture,
    pareto,
    policy_limits,
    spliced,
)
from ._study import coverage_study

__all__ = [
    "Law",
    "abs_student",
    "burr",
    "coverage_study",
    "draw",
    "frechet",
    "from_scipy",
    "grid",
    "log_gamma",
    "log_logistic",
    "lomax",
    "mixture",
    "pareto",
    "policy_limits",
    "score_grid",
    "spliced",
]
