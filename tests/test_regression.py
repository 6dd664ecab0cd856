import numpy as np
import pandas as pd
import pytest

import tailci


def test_age_in_the_aids_data(men):
    fit = tailci.regression("days ~ age", data=men, observed="dead", k=300)
    assert fit.params["age"] == pytest.approx(-0.000365, abs=5e-7)
    assert fit.bse["age"] == pytest.approx(0.00919, abs=5e-6)
    again = tailci.regression("days ~ age", data=men, censored=~men["dead"], k=300)
    assert again.params.equals(fit.params)


def test_each_group_gets_its_own_events_over_exposure(men):
    fit = tailci.regression("days ~ I(age > 35)", data=men, observed="dead", k=300)
    tail = men[men["days"] > 843].assign(excess=lambda t: np.log(t["days"] / 843))
    sums = tail.groupby(tail["age"] > 35)[["dead", "excess"]].sum()
    predicted = fit.predict(pd.DataFrame({"age": [30, 40]}))
    assert predicted.tolist() == pytest.approx((sums["dead"] / sums["excess"]).tolist())


def test_a_known_effect_is_recovered_under_censoring():
    rng = np.random.default_rng(0)
    size = rng.uniform(1, 3, 20_000)
    loss = np.exp(rng.exponential(size=size.size) / size**0.5)
    limit = np.exp(rng.exponential(3, size.size))
    data = pd.DataFrame(
        {"paid": np.minimum(loss, limit), "capped": loss > limit, "size": size}
    )
    fit = tailci.regression("paid ~ np.log(size)", data=data, censored="capped", k=5000)
    assert (abs(fit.params - [0, 0.5]) < 3 * fit.bse).all()


def test_missing_covariates_are_counted_or_dropped(men):
    gaps = men.assign(age=men["age"].mask(men["days"] > 2200))
    options = {"data": gaps, "observed": "dead", "k": 300}
    with pytest.raises(ValueError, match=f"{gaps['age'].isna().sum()} rows .* missing"):
        tailci.regression("days ~ age", **options)
    dropped = tailci.regression("days ~ age", nan_policy="omit", **options)
    k = 300 - gaps["age"].isna().sum()
    clean = tailci.regression("days ~ age", data=gaps.dropna(), observed="dead", k=k)
    assert dropped.params.tolist() == pytest.approx(clean.params.tolist())


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("days", "must read like"),
        ("day ~ age", "no column 'day'"),
        ("days ~ agee", "Could not build 'agee'"),
        ("days ~ age + I(2 * age)", "collinear"),
        ("days ~ I(days > 2400)", "a group has none"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused(men, formula, cause):
    with pytest.raises(ValueError, match=cause):
        tailci.regression(formula, data=men, observed="dead", k=300)
