"""Exact limits across strata, and skewness-corrected score limits."""

import itertools
from decimal import Decimal, localcontext
from functools import partial, reduce

import numpy as np
import pytest
from scipy import stats

import pandas_epi as epi
from pandas_epi._stats.tables import pooled_exact

from ...support import (
    FIGURES,
    LIMITS,
    assert_close,
    assert_printed,
    rates,
    reference,
    row,
    strata,
    table,
)
from .test_intervals import HARD, Z, bisect

EXACT = ["exact", "mid-p"]
CELLS = reference("sparse_strata")
POOLS = {"by": "name", "strata": "s"}
PENICILLIN = strata((0, 6, 0, 5), (3, 3, 0, 6), (6, 0, 2, 4), (5, 1, 6, 0), (2, 0, 5, 0))
TWO_LARGE = strata((66, 28, 36, 32), (139, 61, 93, 54))
TWO_RATES = rates([17, 8], [100025, 78531], [3, 1], [122268, 77932]).assign(stratum=[0, 1])


def pools(measure):
    """For rates, the non-cases stand in for person-time."""
    cells = CELLS.query("b > 0 and d > 0") if measure == "rate_ratio" else CELLS
    make = rates if measure == "rate_ratio" else table
    return cells, make(*(cells[n] for n in "abcd")).assign(name=cells["name"], s=cells.index)


@pytest.mark.parametrize(
    ("df", "measure", "method", "printed"),
    [
        (TWO_LARGE, "odds_ratio", "exact", "1.535 1.044 2.259"),
        (TWO_LARGE, "odds_ratio", "mid-p", "1.535 1.060 2.223"),
        (TWO_RATES, "rate_ratio", "exact", "7.185 2.479 28.42"),
        (TWO_RATES, "rate_ratio", "mid-p", "7.185 2.681 24.18"),
    ],
)
def test_pooled_exact_limits_match_openepi(df, measure, method, printed):
    result = getattr(df.epi, measure)(strata="stratum", method=method)
    assert_printed(row(result), printed)
    assert result["method"].tolist() == [method]


def test_pooled_exact_odds_ratio_matches_mantelhaen_test():
    ours, theirs = (
        pools("odds_ratio")[1].epi.odds_ratio(**POOLS, method="exact"),
        reference("sparse"),
    )
    assert ours["name"].tolist() == theirs["name"].tolist()
    assert_close(ours["p_value"], theirs["p_value"], 1e-9)
    # R stops its root search early. The defining equation is held tightly below.
    assert_close(ours[FIGURES[:3]], theirs[FIGURES[:3]], 5e-3)


def test_conditional_rate_ratio_matches_a_binomial_glm():
    ours = pools("rate_ratio")[1].epi.rate_ratio(**POOLS, method="exact")["estimate"]
    theirs = reference("sparse")["rate_ratio"]
    assert_close(ours[theirs.notna()], theirs.dropna(), 1e-9)
    assert ours[theirs.isna()].tolist() == [0, np.inf]


def law_of_the_sum(cells, measure, theta):
    def one(a, b, c, d):
        if measure == "rate_ratio":
            return stats.binom.pmf(np.arange(a + c + 1), a + c, theta * b / (theta * b + d))
        count = np.arange(a + c + 1)
        null = stats.hypergeom.pmf(count, a + b + c + d, a + b, a + c)
        return null * theta**count / (null @ theta**count)

    return reduce(np.convolve, itertools.starmap(one, cells[list("abcd")].to_numpy()))


@pytest.mark.parametrize("measure", ["odds_ratio", "rate_ratio"])
@pytest.mark.parametrize(("method", "own_share"), [("exact", 1), ("mid-p", 0.5)])
def test_pooled_limits_leave_half_of_alpha(measure, method, own_share):
    cells, df = pools(measure)
    result = getattr(df.epi, measure)(**POOLS, method=method, conf_level=0.999).set_index("name")

    def tails(pool, theta):
        law, seen = law_of_the_sum(pool, measure, theta), pool["a"].sum()
        return own_share * law[seen] + np.array([law[seen + 1 :].sum(), law[:seen].sum()])

    # Only a pool with no case in one exposure group has a limit of 0 or infinity.
    cases = cells.groupby("name")[["a", "c"]].sum().loc[result.index]
    assert (result["conf_low"] > 0).equals(cases["a"] > 0)
    assert (result["conf_high"] < np.inf).equals(cases["c"] > 0)
    for name, pool in cells.groupby("name"):
        _, *limits, p = result.loc[name, FIGURES]
        assert_close(p, min(1, 2 * tails(pool, 1.0).min()), 1e-9)
        for side, limit in enumerate(limits):
            if 0 < limit < np.inf:
                assert_close(tails(pool, limit)[side], 0.0005, 1e-9)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("measure", ["odds_ratio", "rate_ratio"])
def test_one_stratum_has_the_crude_exact_limits(measure, method):
    cells = [*itertools.product([0, 1, 3, 8], repeat=4), *HARD[:-1], (900, 100, 300, 700)]
    if measure == "rate_ratio":
        cells = [t for t in cells if t[1] and t[3]]
    df = (rates if measure == "rate_ratio" else table)(*np.transpose(cells))
    run = partial(getattr(df.assign(g=df.index, s=0).epi, measure), by="g", method=method)
    pooled, crude = run(strata="s"), run()
    assert_close(pooled[FIGURES[1:]], crude[FIGURES[1:]], 1e-8)
    assert (pooled["p_value"] < 0.05).equals((pooled["conf_low"] > 1) | (pooled["conf_high"] < 1))
    assert (pooled["note"][pooled["conf_low"].isna()] != "").all()


@pytest.mark.parametrize("method", EXACT)
def test_no_pool_changes_another_however_they_are_batched(method, monkeypatch):
    df = pools("odds_ratio")[1]
    together = df.epi.odds_ratio(**POOLS, method=method)
    monkeypatch.setattr(pooled_exact, "LARGEST_SPAN", 300)
    assert_close(df.epi.odds_ratio(**POOLS, method=method)[FIGURES], together[FIGURES])
    alone = df[df["name"] == "thin"].epi.odds_ratio(**POOLS, method=method)
    assert_close(alone[FIGURES], together[FIGURES].tail(1))


@pytest.mark.parametrize("method", EXACT)
def test_matched_sets_of_any_size_are_strata(method):
    df = pools("odds_ratio")[1]
    sets = df.epi.odds_ratio(by="name", matched="s", method=method)
    assert_close(sets[FIGURES], df.epi.odds_ratio(**POOLS, method=method)[FIGURES])


def test_derived_measures_follow_the_conditional_ratio():
    options = {"strata": "stratum", "method": "mid-p"}
    ratio, low, high = row(PENICILLIN.epi.odds_ratio(**options))
    efficacy = PENICILLIN.epi.vaccine_efficacy(**options, design="case-control")
    assert_close(row(efficacy), [1 - ratio, 1 - high, 1 - low])
    share = TWO_RATES.epi.attributable_proportion(**options)
    assert_close(row(share), 1 - 1 / row(TWO_RATES.epi.rate_ratio(**options)))


def test_exact_pooling_keeps_the_test_of_homogeneity():
    exact, usual = (TWO_LARGE.epi.odds_ratio(strata="stratum", method=m) for m in ("exact", "auto"))
    assert list(exact) == list(usual)
    assert_close(exact["p_homogeneity"], usual["p_homogeneity"], 0)


@pytest.mark.parametrize("method", EXACT)
def test_stratified_has_the_conditional_row(method):
    options = {"strata": "stratum", "method": method}
    result = TWO_LARGE.epi.stratified(measure="odds_ratio", **options)
    assert result["method"].tolist() == [method] * 4
    assert_close(result[FIGURES].tail(1), TWO_LARGE.epi.odds_ratio(**options)[FIGURES], 0)


def test_summary_is_exact_where_a_measure_can_be():
    measures = TWO_RATES.epi.summary(strata="stratum", method="exact").measures
    assert measures["method"].tolist()[:2] == ["exact", "mantel-haenszel"]
    expected = TWO_RATES.epi.rate_ratio(strata="stratum", method="exact")
    assert_close(measures[FIGURES].head(1), expected[FIGURES], 0)


@pytest.mark.parametrize("measure", ["odds_ratio", "rate_ratio"])
def test_strata_past_the_limit_are_refused_but_sink_no_other_group(measure):
    cells = np.array([[4e8, 4e8, 3], [5e8, 6e8, 7], [4e8, 3e8, 1], [5e8, 5e8, 9]])
    df = (rates if measure == "rate_ratio" else table)(*cells).assign(s=[0, 1, 0], g=[0, 0, 1])
    run = partial(getattr(epi, measure), strata="s", method="exact")
    with pytest.raises(epi.EpiError, match=r"up to 1,000,000\. Use method='auto'"):
        run(df)
    result = run(df, by="g")
    assert result["conf_low"].isna().tolist() == [True, False]
    assert "method='auto'" in result["note"][0]
    assert run(df, method="auto")["conf_low"].notna().all()


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("odds_ratio", {"method": "exact", "correction": 0.5}, "whole counts"),
        ("odds_ratio", {"method": "scas"}, "no pooled form"),
        ("risk_ratio", {"method": "exact"}, "no pooled form"),
    ],
)
def test_what_has_no_pooled_exact_form_is_refused(measure, options, message):
    with pytest.raises(epi.EpiError, match=message):
        getattr(PENICILLIN.epi, measure)(strata="stratum", **options)


@pytest.mark.parametrize(
    ("df", "measure", "printed"),
    [
        # As published in ratesci's article on basic contrasts.
        (table(5, 51, 0, 29), "risk_difference", "-0.0186 0.1867"),
        (table(5, 51, 0, 29), "risk_ratio", "0.7696 inf"),
        (table(5, 51, 0, 29), "odds_ratio", "0.7587 inf"),
        (rates(5, 56, 0, 29), "rate_ratio", "0.7264 inf"),
    ],
)
def test_scas_limits_are_those_published_with_ratesci(df, measure, printed):
    assert_printed(row(getattr(df.epi, measure)(method="scas"), LIMITS), printed)


@pytest.mark.parametrize(
    ("df", "measure", "printed"),
    [
        (table(7, 27, 1, 33), "risk_difference", "0.0261228 0.34243"),
        (table(7, 27, 1, 33), "risk_ratio", "1.238319 129.3294"),
        (table(7, 27, 1, 33), "odds_ratio", "1.271406 169.0681"),
        (table(0, 30, 70, 126), "risk_difference", "-0.426173 -0.254911"),
        (table(0, 30, 70, 126), "risk_ratio", "0.000000 0.252998"),
        (table(0, 30, 70, 126), "odds_ratio", "0.000000 0.182867"),
        (rates(41, 28010, 15, 19017), "rate_ratio", "1.044048 3.436344"),
    ],
)
def test_scas_limits_have_not_changed(df, measure, printed):
    """Stored figures, with no script or publication. The defining equation is held below."""
    assert_printed(row(getattr(df.epi, measure)(method="scas"), LIMITS), printed)


def fitted_risks(measure, a, b, c, d, value):
    """The most likely risks at this value, and each arm's weight in the score."""
    if measure == "odds_ratio":
        x = bisect(lambda x: (a - x) * (d - x) - value * (b + x) * (c + x), -min(b, c), min(a, d))
        p1, p0 = (a - x) / (a + b), (c + x) / (c + d)
        return p1, p0, 1 / (p1 * (1 - p1)), 1 / (p0 * (1 - p0))
    slope, shift = (value, 0) if measure == "risk_ratio" else (1, value)

    def score(p0):
        p1 = slope * p0 + shift
        return slope * (a / p1 - b / (1 - p1)) + c / p0 - d / (1 - p0)

    p0 = bisect(score, max(Decimal(0), -shift), min(1, (1 - shift) / slope))
    return slope * p0 + shift, p0, 1, slope


def scas_score_and_skewness(measure, a, b, c, d, value):
    if measure == "rate_ratio":
        n, p = a + c, value * b / (value * b + d)
        error = (n * p * (1 - p)).sqrt()
        return (a - n * p) / error, (1 - 2 * p) / error
    n1, n0 = a + b, c + d
    p1, p0, w1, w0 = fitted_risks(measure, a, b, c, d, value)
    v1, v0 = p1 * (1 - p1) / n1, p0 * (1 - p0) / n0
    bias = (p1 - p0) / (n1**2 * v1 + n0**2 * v0) if measure == "odds_ratio" else 0
    error = ((w1**2 * v1 + w0**2 * v0) * (n1 + n0) / (n1 + n0 - 1)).sqrt()
    third = w1**3 * v1 * (1 - 2 * p1) / n1 - w0**3 * v0 * (1 - 2 * p0) / n0
    return (w1 * (a / n1 - p1) - w0 * (c / n0 - p0) - bias) / error, third / error**3


SCAS = ["risk_ratio", "odds_ratio", "risk_difference", "rate_ratio"]


@pytest.mark.parametrize("measure", SCAS)
def test_scas_limits_solve_their_equation(measure):
    timed = measure == "rate_ratio"
    cells = [t for t in HARD if not timed or (t[1] and t[3])]
    result = getattr((rates if timed else table)(*np.transpose(cells)).epi, measure)(method="scas")
    found = []
    for t, limits in zip(cells, result[LIMITS].to_numpy(), strict=True):
        for limit, sign in zip(limits, (1, -1), strict=True):
            if np.isfinite(limit) and limit != 0:
                with localcontext(prec=90):
                    score, skew = scas_score_and_skewness(measure, *map(Decimal, (*t, limit)))
                found.append(sign * (float(score) - float(skew) * (Z**2 - 1) / 6))
    assert len(found) >= 18
    assert_close(found, Z, 1e-9)


@pytest.mark.parametrize("measure", SCAS)
@pytest.mark.parametrize("conf_level", [0.1, 0.95, 0.999999])
def test_scas_p_belongs_to_the_interval_in_lopsided_tables(measure, conf_level):
    cells = np.array(list(itertools.product([0, 1, 2, 20, 1000, 1e9], repeat=4))).T
    df = rates(*cells[:, cells[1] * cells[3] > 0]) if measure == "rate_ratio" else table(*cells)
    result = getattr(df.epi, measure)(method="scas", conf_level=conf_level)
    estimate, low, high, p = result[FIGURES].dropna(subset="estimate").to_numpy().T
    null = measure.endswith("ratio")
    assert ((low <= estimate) & (estimate <= high)).all()
    assert ((p < 1 - conf_level) == ((low > null) | (high < null))).all()
