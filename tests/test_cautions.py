import numpy as np
import pytest
from scipy import stats

import tailci
from tailci import simulation as sim


def flagged_share(law, censoring=None):
    rows = zip(
        *sim.draw(law, n=2000, censoring=censoring, samples=300, rng=0), strict=True
    )
    return np.mean([not tailci.interval(z, observed=d).heavy_tailed for z, d in rows])


@pytest.mark.parametrize("light", [stats.expon(), stats.halfnorm(), stats.uniform()])
@pytest.mark.parametrize("censoring", [None, sim.frechet(1)])
def test_light_tails_are_flagged(light, censoring):
    assert flagged_share(sim.from_scipy(light), censoring) >= 0.9


@pytest.mark.parametrize("law", [sim.lomax(1.25), sim.log_logistic(0.85)])
@pytest.mark.parametrize("censoring", [None, sim.frechet(1)])
def test_the_papers_laws_are_not(law, censoring):
    assert flagged_share(law, censoring) <= 0.1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (np.log, "exponential or lighter"),
        (lambda x: 2 ** np.log2(x).round(), "Heavy ties"),
        (lambda x: np.minimum(x, 30), "15 values equal the maximum, 30"),
    ],
)
def test_each_warning_is_issued_and_kept(danish, spoil, message):
    with pytest.warns(tailci.TailWarning) as caught:
        fit = tailci.interval(spoil(danish))
    assert fit.warnings == tuple(str(warning.message) for warning in caught)
    assert message in " ".join(fit.warnings)


def test_sound_data_and_a_declared_cap_draw_no_warning(danish, claims):
    assert not tailci.interval(np.minimum(danish, 30), censored=danish > 30).warnings
    assert not tailci.interval(claims["loss"], censored=claims["capped"]).warnings
