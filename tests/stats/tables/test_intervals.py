"""Every interval method: its defining equation, and what must hold on every small table."""

import itertools
from decimal import Decimal, localcontext
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.optimize.elementwise
from scipy import stats
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson, confint_poisson_2indep

import pandas_epi as epi

from ...support import FIGURES, LIMITS, assert_close, rates, row, table

METHODS = {
    "risk_ratio": ["auto", "wald", "score", "scas", "koopman"],
    "odds_ratio": ["auto", "wald", "score", "scas", "cornfield", "cornfield-cc", "exact", "mid-p"],
    "risk_difference": ["auto", "wald", "score", "scas", "newcombe"],
    "rate_ratio": ["auto", "wald", "score", "scas", "exact", "mid-p"],
    "rate_difference": ["auto", "wald", "score"],
    "attributable_proportion": ["score"],
    "vaccine_efficacy": ["score"],
    "population_attributable_proportion": ["auto", "score"],
    "population_risk_difference": ["auto", "score"],
}
EVERY_METHOD = [(measure, method) for measure in METHODS for method in METHODS[measure]]
SMALL = np.array(list(itertools.product(range(9), repeat=4))).T
HARD = [
    (43, 11, 3, 18),
    (96, 109, 104, 666),  # exactcci prints 8.071281 for a corrected limit of 8.0712816
    (1, 1, 1, 1),
    (0, 7, 5, 2),
    (8, 500, 0, 500),
    (6, 0, 3, 4),
    (5, 0, 3, 0),
    (0, 101, 0, 105),
    (199, 1, 1, 199),
    (1, 5000, 2, 90000),
    (3, 4e9, 0, 1e9),
    (2, 1e9, 7, 3e9),
    (21054, 271269, 14442, 3804294),
    (4e9, 1e9, 1e9, 4e9),
]
Z = stats.norm.isf(0.025)


def small_tables(measure):
    return rates(SMALL[0], SMALL[1] / 2, *SMALL[2:]) if "rate" in measure else table(*SMALL)


@pytest.mark.parametrize(
    ("measure", "method", "design"),
    [(*pair, "cohort") for pair in EVERY_METHOD]
    + [(*pair, "case-control") for pair in EVERY_METHOD if "proportion" in pair[0]],
)
def test_every_table_with_cells_to_eight(measure, method, design):
    run = partial(getattr(small_tables(measure).epi, measure), design=design)
    null = 1 if measure.endswith("ratio") else 0
    floor = 0 if null else -1 if measure.endswith("risk_difference") else -np.inf
    ceiling = np.inf if null or measure == "rate_difference" else 1
    narrower = None
    for conf_level, alpha in ((0.9, 0.1), (0.95, 0.05), (0.99, 0.01)):
        result = run(method=method, conf_level=conf_level)
        assert_close(result["estimate"], run()["estimate"], 0)
        has_limits = result["conf_low"].notna()
        assert has_limits.any()
        assert (result.loc[~has_limits, "note"] != "").all()
        if method != "wald":
            assert has_limits.equals(result["estimate"].notna())
        estimate, low, high, p = result.loc[has_limits, FIGURES].to_numpy().T
        assert ((floor <= low) & (low <= estimate) & (estimate <= high) & (high <= ceiling)).all()
        assert ((low < high) & (p >= 0) & (p <= 1)).all()
        leaves_out_null = (low > null) | (high < null)
        assert ((p < alpha) == leaves_out_null).all()
        assert ((p < 1 - conf_level) == leaves_out_null).all()
        if narrower is not None:
            assert ((low <= narrower[0]) & (high >= narrower[1])).all()
        narrower = low, high


@pytest.mark.parametrize(
    ("measure", "method"), [pair for pair in EVERY_METHOD if "ratio" in pair[0]]
)
def test_swapping_the_arms_inverts_a_ratio(measure, method):
    make = rates if "rate" in measure else table
    a, b, c, d = np.random.default_rng(0).integers(0, 30, (4, 200))
    one, other = (
        getattr(make(*t).epi, measure)(method=method) for t in ((a, b, c, d), (c, d, a, b))
    )
    assert_close(one[FIGURES[:3]], 1 / other[["estimate", "conf_high", "conf_low"]])
    assert_close(one["p_value"], other["p_value"])


@pytest.mark.parametrize("method", METHODS["odds_ratio"])
def test_odds_ratio_is_symmetric_in_exposure_and_outcome(method):
    a, b, c, d = np.random.default_rng(1).integers(0, 30, (4, 200))
    one, other = (table(*t).epi.odds_ratio(method=method) for t in ((a, b, c, d), (a, c, b, d)))
    assert_close(one[FIGURES], other[FIGURES])


def bisect(falling, low, high):
    """Where `falling` crosses zero, in 60-digit arithmetic."""
    for _ in range(190):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return (low + high) / 2


def risk_ratio_z(a, b, c, d, theta):
    p0 = bisect(
        lambda p: (a + c) / p - b * theta / (1 - theta * p) - d / (1 - p),
        Decimal(0),
        min(1, 1 / theta),
    )
    variance = theta * p0 * (1 - theta * p0) / (a + b) + theta**2 * p0 * (1 - p0) / (c + d)
    return a / (a + b) - theta * c / (c + d), variance


def risk_difference_z(a, b, c, d, delta):
    p0 = bisect(
        lambda p: a / (p + delta) - b / (1 - p - delta) + c / p - d / (1 - p),
        max(0, -delta),
        min(1, 1 - delta),
    )
    variance = (p0 + delta) * (1 - p0 - delta) / (a + b) + p0 * (1 - p0) / (c + d)
    return a / (a + b) - c / (c + d) - delta, variance


def odds_ratio_z(a, b, c, d, theta):
    x = bisect(lambda x: (a - x) * (d - x) - theta * (b + x) * (c + x), -min(b, c), min(a, d))
    return x, 1 / (1 / (a - x) + 1 / (b + x) + 1 / (c + x) + 1 / (d - x))


def rate_difference_z(a, t1, c, t0, delta):
    least = max(Decimal(0), -delta)
    r0 = bisect(lambda r: a / (r + delta) + c / r - t1 - t0, least, least + (a + c + 1) / (t1 + t0))
    return a / t1 - c / t0 - delta, (r0 + delta) / t1 + r0 / t0


@pytest.mark.parametrize(
    ("measure", "method", "equation"),
    [
        ("risk_ratio", "score", risk_ratio_z),
        ("risk_ratio", "koopman", risk_ratio_z),
        ("risk_difference", "score", risk_difference_z),
        ("odds_ratio", "score", odds_ratio_z),
        ("odds_ratio", "cornfield", odds_ratio_z),
        ("odds_ratio", "cornfield-cc", odds_ratio_z),
        ("rate_difference", "score", rate_difference_z),
    ],
)
def test_score_limits_solve_their_equation(measure, method, equation):
    timed = "rate" in measure
    cells = [t for t in HARD if not timed or (t[1] and t[3])]
    result = getattr((rates if timed else table)(*np.transpose(cells)).epi, measure)(method=method)
    found = []
    for t, limits in zip(cells, result[LIMITS].to_numpy(), strict=True):
        for limit, sign in zip(limits, (1, -1), strict=True):
            if np.isfinite(limit) and limit != 0:
                with localcontext(prec=90):
                    gap, variance = equation(*map(Decimal, (*t, limit)))
                factor = sum(t) / (sum(t) - 1) if method == "score" and not timed else 1
                gap = sign * float(gap) - 0.5 * (method == "cornfield-cc")
                found.append(gap / np.sqrt(float(variance) * factor))
    assert len(found) >= 18
    assert_close(found, Z, 1e-9)


def tail_by_recurrence(a, b, c, d, theta, own_share):
    """The upper tail, summed term by term in 40 digits until the terms vanish."""

    def side(a, b, c, d, theta):
        term, total = Decimal(1), Decimal(0)
        while b and c and (term > total * Decimal("1e-18") or not total):
            a, d = a + 1, d + 1
            term *= theta * b * c / (a * d)
            b, c, total = b - 1, c - 1, total + term
        return total

    with localcontext(prec=40):
        above, below = side(a, b, c, d, Decimal(theta)), side(c, d, a, b, 1 / Decimal(theta))
        return float((above + Decimal(own_share)) / (above + 1 + below))


@pytest.mark.parametrize(("method", "own_share"), [("exact", 1), ("mid-p", 0.5)])
@pytest.mark.parametrize("conf_level", [0.5, 0.95, 0.999999])
def test_conditional_limits_leave_half_of_alpha(method, own_share, conf_level):
    result = table(*np.transpose(HARD)).epi.odds_ratio(method=method, conf_level=conf_level)
    tails = []
    for cells, (low, high) in zip(HARD, result[LIMITS].to_numpy(), strict=True):
        a, b, c, d = map(int, cells)
        if low > 0:
            tails.append(tail_by_recurrence(a, b, c, d, low, own_share))
        if high < np.inf:
            tails.append(tail_by_recurrence(c, d, a, b, 1 / high, own_share))
    assert len(tails) == 20
    assert_close(tails, (1 - conf_level) / 2, 1e-9)


@pytest.mark.parametrize(("method", "own_share"), [("exact", 1), ("mid-p", 0.5)])
def test_binomial_and_poisson_limits_leave_half_of_alpha(method, own_share):
    k, rest = np.array([1, 4, 41, 1000, 30000]), np.array([1, 900, 15, 10**6, 50000])
    df = pd.DataFrame({"k": k, "rest": rest, "time": 2.5, "row": range(5)})
    risks = df.epi.risk(cases="k", noncases="rest", by="row", method=method)[LIMITS]
    means = 2.5 * df.epi.rate(cases="k", time="time", by="row", method=method)[LIMITS]
    odds = 3 / 7 * rates(k, 3, rest, 7).epi.rate_ratio(method=method)[LIMITS]
    for law, limits in (
        (lambda p: stats.binom(k + rest, p), risks),
        (lambda p: stats.binom(k + rest, p), odds / (1 + odds)),
        (stats.poisson, means),
    ):
        low, high = (law(limits[name]) for name in LIMITS)
        assert_close(low.sf(k) + own_share * low.pmf(k), 0.025, 1e-9)
        assert_close(high.cdf(k - 1) + own_share * high.pmf(k), 0.025, 1e-9)


def test_far_poisson_tail_of_a_large_count():
    seen = 10**7
    due = seen - 5 * seen**0.5
    result = pd.DataFrame({"o": [seen], "e": [due]}).epi.standardized_ratio(cases="o", expected="e")
    # The noncentral form takes another route than scipy's gammainc, which is 3% out here.
    assert_close(result["p_value"], 2 * scipy.special.chndtr(2 * due, 2 * seen, 1e-300), 1e-9)


def test_newcombe_p_is_the_level_at_which_a_limit_is_zero():
    p = table(7, 27, 1, 33).epi.risk_difference(method="newcombe")["p_value"][0]
    at_p = table(7, 27, 1, 33).epi.risk_difference(method="newcombe", conf_level=1 - p * (1 + 1e-9))
    assert 0 < at_p["conf_low"][0] < 1e-9


def test_exact_limits_and_fisher_p_match_scipy():
    cells = np.random.default_rng(2).integers(1, 200, (15, 4))
    ours = table(*cells.T).epi.odds_ratio(method="exact")[LIMITS]
    theirs = [stats.contingency.odds_ratio(t.reshape(2, 2)).confidence_interval() for t in cells]
    assert_close(ours, theirs, 1e-9)
    cells = [t for t in SMALL.T[::7] if min(t[0], t[3]) or min(t[1], t[2])] + list(cells)
    fisher = table(*np.transpose(cells)).epi.association_tests().query("test == 'fisher'")
    assert_close(fisher["p_value"], [stats.fisher_exact(t.reshape(2, 2))[1] for t in cells])


def test_wald_and_rate_score_limits_match_statsmodels():
    df = pd.DataFrame({"k": [15], "n": [148]})
    risk = row(df.epi.risk(cases="k", total="n", method="wald"), LIMITS)
    assert_close(risk, proportion_confint(15, 148, method="normal"))
    assert_close(
        row(df.epi.rate(cases="k", time="n", method="wald"), LIMITS),
        confint_poisson(15, 148, "wald"),
    )
    for method, theirs in (("wald", "wald-log"), ("score", "score")):
        expected = confint_poisson_2indep(41, 280, 15, 190, method=theirs, compare="ratio")
        assert_close(
            row(rates(41, 280, 15, 190).epi.rate_ratio(method=method), LIMITS), expected, 1e-7
        )


@pytest.mark.parametrize("method", ["wilson", "exact", "mid-p", "wald"])
def test_single_odds_are_the_risks_as_odds(method):
    df = pd.DataFrame(SMALL[:2, ::81].T, columns=["k", "rest"]).rename_axis("row")
    options = {"cases": "k", "noncases": "rest", "by": "row", "method": method}
    risk, odds = (run(df, **options)[FIGURES[:3]] for run in (epi.risk, epi.odds))
    assert_close(odds, risk / (1 - risk))
    assert ((risk["conf_low"] <= risk["estimate"]) | risk["conf_low"].isna()).all()


@pytest.mark.parametrize(
    ("measure", "method"),
    [
        ("risk", "wilson"),
        *itertools.product(["risk", "rate", "standardized_ratio"], ["exact", "mid-p", "wald"]),
    ],
)
def test_every_single_count_to_eight(measure, method):
    df = pd.DataFrame(SMALL[2:, :81].T, columns=["k", "size"]).rename_axis("row")
    size = {"risk": "noncases", "rate": "time", "standardized_ratio": "expected"}[measure]
    narrow, wide = (
        getattr(df.epi, measure)(
            cases="k", **{size: "size"}, by="row", method=method, conf_level=level
        )
        for level in (0.9, 0.99)
    )
    known = narrow["conf_low"].notna()
    assert known.sum() >= 64
    assert (narrow["note"][~known] != "").all()
    steps = [
        wide["conf_low"],
        narrow["conf_low"],
        narrow["estimate"],
        narrow["conf_high"],
        wide["conf_high"],
    ]
    ceiling = 1 if measure == "risk" else 1000
    assert (np.diff(np.column_stack(steps)[known], prepend=0, append=ceiling) >= 0).all()
    if measure == "standardized_ratio":
        assert (narrow["p_value"] < 0.1).equals(
            (narrow["conf_low"] > 1) | (narrow["conf_high"] < 1)
        )


def test_auto_says_when_it_leaves_wald_and_when_wald_is_weak():
    result = table([40, 4, 4], [60, 6, 6], [20, 2, 0], [80, 8, 10]).epi.odds_ratio()
    assert result["method"].tolist() == ["wald", "wald", "score"]
    assert result["note"][0] == ""
    assert "mid-p" in result["note"][1]
    assert "empty" in result["note"][2]


def test_correction_touches_only_tables_with_an_empty_cell_and_both_arms():
    result = table([4, 4, 0], [6, 6, 0], [2, 0, 3], [8, 10, 4]).epi.risk_ratio(correction=0.5)
    assert_close(result["estimate"], [2, 4.5 / 0.5, np.nan])
    assert result["note"].str.contains("0.5 added").tolist() == [False, True, False]
    assert result["unexposed_cases"].tolist() == [2, 0, 3]


def test_a_continuity_correction_can_use_up_the_cell_correction():
    result = table(0, 100, 5, 95).epi.odds_ratio(method="cornfield-cc", correction=0.5)
    assert result["conf_low"].tolist() == [0]


@pytest.mark.parametrize("cells", [(0, 0, 3, 4), (5, 0, 3, 0), (0, 101, 0, 105)])
def test_zero_over_zero_is_nan_with_a_note(cells):
    result = table(*cells).epi.odds_ratio()
    assert np.isnan(row(result, FIGURES)).all()
    assert result["note"][0]


def test_number_needed_to_treat_is_the_reciprocal_difference():
    df = table([7, 12, 5, 5], [9, 2, 10, 10], [12, 7, 6, 5], [2, 9, 9, 10])
    result, difference = df.epi.number_needed_to_treat(), df.epi.risk_difference()
    assert_close(1 / result[FIGURES[:3]], -difference[FIGURES[:3]])
    assert result["estimate"][3] == np.inf
    assert result["note"].str.contains("infinity").tolist() == [False, False, True, True]


def test_exact_methods_refuse_past_their_limit():
    df = table(2e11, 2e11, 3e11, 2e11)
    with pytest.raises(epi.EpiError, match="method='score'"):
        df.epi.odds_ratio(method="exact")
    tests = df.epi.association_tests().set_index("test")
    assert tests["p_value"].isna().tolist() == [False, False, False, True, True]
    assert "pearson" in tests["note"]["fisher"]


def test_a_root_that_is_not_found_is_nan_with_a_note(monkeypatch):
    def give_up(function, bracket, **_):
        return SimpleNamespace(x=bracket[0], success=np.zeros(len(bracket[0]), bool))

    monkeypatch.setattr(scipy.optimize.elementwise, "find_root", give_up)
    result = table(43, 11, 3, 18).epi.odds_ratio(method="exact")
    assert np.isnan(row(result, LIMITS)).all()
    assert "could not be found" in result["note"][0]
