"""E-values, bias analysis and diagnostic accuracy, against published figures and epiR."""

import io
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_epi as epi

from ...support import (
    FIGURES,
    LIMITS,
    answers,
    assert_close,
    assert_printed,
    codes,
    errors,
    row,
    table,
)

SMOKING = table(215, 668, 1449, 4296)
RECALL = epi.Misclassification("exposure", sensitivity=0.78, specificity=0.99)
RESPONSE = epi.Selection(
    exposed_cases=0.94, unexposed_cases=0.85, exposed_noncases=0.64, unexposed_noncases=0.25
)
HIDDEN = epi.Confounder(ratio=0.63, among_exposed=0.8, among_unexposed=0.05)
DIAGNOSIS = epi.Misclassification("outcome", sensitivity=0.53, specificity=0.99)


@pytest.mark.parametrize(
    ("measure", "figures", "rare", "printed"),
    [
        # As published in the vignette "unmeasured-confounding" of R's EValue.
        ("risk_ratio", (3.9, 1.8, 8.7), None, "7.263034 3.000000"),
        ("odds_ratio", (3.9, 1.8, 8.7), True, "7.263034 3.000000"),
        ("risk_ratio", (0.8, 0.71, 0.91), None, "1.809017 1.428571"),
        # From R + sqrt(R (R - 1)), where R is the root of a common outcome's odds ratio.
        ("odds_ratio", (1.47, 1.12, 1.93), False, "1.719944 1.306694"),
        ("rate_ratio", (1.06, 0.93, 1.22), None, "1.312190 1.000000"),
    ],
)
def test_e_values(measure, figures, rare, printed):
    result = SMOKING.epi.risk_ratio().assign(
        measure=measure, **dict(zip(FIGURES, figures, strict=False))
    )
    stored = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    assert_printed(row(stored.epi.e_value(rare), ["e_value", "e_value_limit"]), printed)


def test_a_confounder_as_strong_as_the_e_value_explains_the_ratio_away():
    result = SMOKING.epi.risk_ratio().assign(measure="hazard_ratio", estimate=4.0)
    e = result.epi.e_value(rare=False)["e_value"][0]
    assert_close(e**2 / (2 * e - 1), (1 - 0.5**2) / (1 - 0.5**0.5))
    with pytest.raises(epi.EpiError, match="rare=True"):
        result.epi.e_value()
    with pytest.raises(epi.EpiError, match="holds none"):
        SMOKING.epi.risk_difference().epi.e_value()


@pytest.mark.parametrize(
    ("df", "bias", "printed"),
    [
        # Published to four decimals in the tests of R's episensr.
        (SMOKING, RECALL, "0.961439 0.94907"),
        (table(4558, 46305, 3428, 46085), DIAGNOSIS, "1.344039 1.406235"),
        # Published in its vignette "episensr", but for the last odds ratio.
        (table(136, 297, 107, 165), RESPONSE, "1.483780 1.634608"),
        (table(105, 527, 85, 93), HIDDEN, "0.485055 0.303921"),
    ],
)
def test_corrected_ratios(df, bias, printed):
    found = [df.epi.bias_analysis(bias=bias, measure=name) for name in ("risk_ratio", "odds_ratio")]
    assert_printed(pd.concat(found)["estimate"], printed)
    assert_close(found[1]["observed_estimate"], df.epi.odds_ratio()["estimate"])


def test_a_misclassified_odds_ratio_has_chus_limits():
    # Published to four decimals in the tests of R's episensr.
    assert_printed(row(SMOKING.epi.bias_analysis(bias=RECALL), LIMITS), "0.789569 1.140791")


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_the_variance_of_a_chain_is_the_delta_methods(measure):
    differential = epi.Misclassification(
        "outcome", sensitivity={"exposed": 0.9, "unexposed": 0.8}, specificity=0.98
    )
    cells = np.array([215, 668, 1449, 4296]) * 10**4
    moved = table(
        *(cells + np.vstack([np.zeros(4, int), np.eye(4, dtype=int), -np.eye(4, dtype=int)])).T
    )
    found = moved.epi.bias_analysis(bias=[RECALL, RESPONSE, differential, HIDDEN], measure=measure)
    values = found["estimate"].to_numpy()
    values = np.log(values) if measure.endswith("ratio") else values
    assert_close(errors(found)[0], np.sqrt(((values[1:5] - values[5:]) / 2) ** 2 @ cells), 1e-6)
    nothing = epi.Misclassification("exposure", sensitivity=1, specificity=1)
    assert_close(
        SMOKING.epi.bias_analysis(bias=nothing, measure=measure)[FIGURES],
        getattr(epi, measure)(SMOKING)[FIGURES],
    )


def test_biases_are_undone_in_the_order_given():
    true = np.array([[400, 600], [1000, 4000]])  # exposed first, cases first
    recalled = np.array([[0.8, 0.1], [0.2, 0.9]]) @ (true * [[0.5, 0.2], [0.4, 0.1]])
    chances = {
        "exposed_cases": 0.5,
        "exposed_noncases": 0.2,
        "unexposed_cases": 0.4,
        "unexposed_noncases": 0.1,
    }
    biases = [
        epi.Misclassification("exposure", sensitivity=0.8, specificity=0.9),
        epi.Selection(**chances),
    ]
    df = table(*recalled.round().ravel())
    assert_close(df.epi.bias_analysis(bias=biases, measure="risk_ratio")["estimate"], [2])
    assert (
        abs(df.epi.bias_analysis(bias=biases[::-1], measure="risk_ratio")["estimate"][0] - 2) > 0.1
    )


def test_the_recipe_of_fox_is_episensrs_and_is_seeded():
    bias = epi.Misclassification(
        "exposure", sensitivity=stats.uniform(0.7, 0.25), specificity=stats.uniform(0.9, 0.09)
    )
    analyse = partial(SMOKING.epi.bias_analysis, bias=bias, method="fox")
    found = analyse(seed=1)
    assert (found["method"][0], codes(found)[-1]) == ("fox", "fox-interval")
    assert "simulation interval" in found.epi.interpret()[0]
    # From 50,000 draws, as published in episensr's vignette "b_probabilistic".
    assert_close(row(found), [0.92262, 0.66353, 1.18943], 0, atol=0.01)
    pd.testing.assert_frame_equal(found, analyse(seed=1))
    assert analyse(seed=2)["estimate"][0] != found["estimate"][0]


def near(value):
    return stats.uniform(value - 1e-6, 2e-6)


def chain(drawn):
    """Each kind of bias, with one parameter that is `drawn`."""
    return {
        "exposure": epi.Misclassification("exposure", sensitivity=drawn(0.6), specificity=0.93),
        "outcome": epi.Misclassification(
            "outcome", sensitivity={"exposed": drawn(0.7), "unexposed": 0.6}, specificity=0.9
        ),
        "selection": epi.Selection(exposed_cases=drawn(0.9), unexposed_noncases=0.5),
        "confounder": epi.Confounder(ratio=drawn(1.5), among_exposed=0.4, among_unexposed=0.2),
    }


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
@pytest.mark.parametrize("kinds", [*chain(float), "exposure selection outcome confounder"])
def test_near_point_distributions_give_the_interval_of_plain_numbers(kinds, measure):
    plain, drawn = (
        SMOKING.epi.bias_analysis(bias=[chain(way)[k] for k in kinds.split()], measure=measure)
        for way in (float, near)
    )
    low, high = row(plain, LIMITS)
    assert_close(row(drawn), row(plain), 0, atol=0.01 * (high - low))


def test_an_uncertain_sensitivity_that_cannot_move_a_ratio_leaves_its_interval():
    df = table(60, 940, 40, 960)
    error = epi.Misclassification("outcome", sensitivity=stats.uniform(0.4, 0.2))
    found = df.epi.bias_analysis(bias=error, measure="risk_ratio")
    assert_close(row(found, FIGURES), [1.5, 1.015, 2.216, 0.042], 0, atol=0.007)


def test_sampling_fractions_give_the_risks_behind_a_case_control_study():
    sampled = epi.Selection(exposed_noncases=0.01, unexposed_noncases=0.01)
    how = {"bias": sampled, "measure": "risk_ratio"}
    found = SMOKING.epi.bias_analysis(**how, design="case-control")
    assert_close(found["estimate"], [215 / (215 + 66_800) / (1449 / (1449 + 429_600))])
    assert_close(found[FIGURES], SMOKING.epi.bias_analysis(**how)[FIGURES])
    assert codes(found) == ["risks-from-sampling-fractions"]
    assert found["design"][0] == "case-control"
    assert found["observed_estimate"].isna().all()
    shown = repr(found.epi.report_table())
    assert "Risk ratio" in shown
    assert "215/1,664 (12.9%)  668/4,964 (13.5%)" in shown

    assert "design" not in shown
    with pytest.raises(epi.EpiError, match=r"shows no risk.*sampling fractions"):
        SMOKING.epi.bias_analysis(bias=RECALL, measure="risk_ratio", design="case-control")


def test_a_negative_cell_is_never_clipped():
    found = SMOKING.epi.bias_analysis(bias=epi.Misclassification("exposure", specificity=0.85))
    assert found[FIGURES].isna().all(axis=None)
    assert "negative cell" in found["note"][0]
    bias = epi.Misclassification("exposure", specificity=stats.uniform(0.8, 0.2))
    found = SMOKING.epi.bias_analysis(bias=bias, draws=20_000)
    # The cases' cell is negative where the false positives outnumber those seen.
    assert_close(found["n_impossible"] / 20_000, [(1449 / 1664 - 0.8) / 0.2], 0, atol=0.02)
    assert "draws left out" in found["note"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: epi.Misclassification("exposure", sensitivity=95),
            "sensitivity=.*at most 1.*pass 0.95",
        ),
        (
            lambda: epi.Misclassification("exposure", sensitivity=0.4, specificity=0.5),
            "add up to over 1",
        ),
        (
            lambda: epi.Misclassification("outcome", sensitivity={"cases": 1}),
            "'exposed' and 'unexposed'",
        ),
        (lambda: epi.Selection(exposed_cases=stats.uniform(0.7, 0.9)), "median is 1.15.*width"),
        (lambda: SMOKING.epi.bias_analysis(bias=RECALL, draws=500), "draws=.*plain number"),
        (lambda: SMOKING.epi.bias_analysis(bias=RECALL, method="fox"), "'fox'.*plain number"),
        (lambda: SMOKING.epi.bias_analysis(bias=RECALL, method="exact"), "'auto', 'fox'"),
        (lambda: epi.Selection(exposed_cases=0), "exposed_cases=.*above 0"),
        (lambda: epi.Confounder(ratio=stats.norm, among_exposed=2, among_unexposed=0), "ratio="),
        (
            lambda: SMOKING.epi.bias_analysis(bias=DIAGNOSIS, design="case-control"),
            "sampling fractions",
        ),
        (lambda: SMOKING.epi.diagnostic_accuracy(prevalence=5), "prevalence=.*between 0 and 1"),
    ],
)
def test_impossible_parameters_are_named_with_their_range(call, message):
    with pytest.raises(epi.EpiError, match=message):
        call()


@pytest.mark.parametrize("measure", ["risk_ratio", "risk_difference"])
def test_a_confounder_cannot_take_a_risk_past_one(measure):
    def corrected(ratio):
        hidden = epi.Confounder(ratio=ratio, among_exposed=0.25, among_unexposed=0.1)
        return table(50, 50, 20, 80).epi.bias_analysis(bias=hidden, measure=measure)

    # At a ratio of 3 the exposed with the confounder are all cases: 0.25 * 1 + 0.75 / 3 = 0.5.
    assert_close(corrected(3)["estimate"], [2 if measure == "risk_ratio" else 0.25])
    assert np.isnan(corrected(3.1)["estimate"][0])
    assert "a risk above 1" in corrected(3.1)["note"][0]
    assert_close(corrected(stats.uniform(2, 4))["n_impossible"] / 1e5, [0.75], 0, atol=0.01)


def test_a_table_with_no_cases_gives_no_simulated_certainty():
    hidden = epi.Confounder(ratio=stats.uniform(1, 2), among_exposed=0.4, among_unexposed=0.2)
    found = table(0, 5, 0, 9).epi.bias_analysis(bias=hidden, measure="risk_difference")
    assert found[FIGURES].isna().all(axis=None)
    assert found["note"][0] == "no cases in either exposure group"


@pytest.mark.parametrize(("method", "in_r"), [("exact", "exact"), ("auto", "wilson")])
def test_diagnostic_accuracy_equals_epir(method, in_r):
    found = table(670, 202, 74, 640).epi.diagnostic_accuracy(method=method)[FIGURES[:3]]
    epir, names = answers("textbook"), ["se", "sp", "pv.pos", "pv.neg", "lr.pos", "lr.neg"]
    assert_close(found[:6], [epir[f"{in_r} {name}"] for name in names])


def test_the_diagnostic_odds_ratio_equals_epir():
    found = table(670, 202, 74, 640).epi.diagnostic_accuracy()
    assert_close(row(found[6:]), answers("textbook")["wilson diag.or"])


def test_predictive_values_at_another_prevalence_follow_bayes():
    df = table(90, 20, 10, 80)
    found = df.epi.diagnostic_accuracy(prevalence=0.1, design="case-control")
    assert_close(found["estimate"][2:4], [0.09 / (0.09 + 0.18), 0.72 / (0.72 + 0.01)])
    assert (
        (found["conf_low"] < found["estimate"]) & (found["estimate"] < found["conf_high"])
    ).all()
    assert df.epi.diagnostic_accuracy(design="case-control")["estimate"][2:4].isna().all()


ANAEMIA = pd.DataFrame({"hb": [9, 9, 13, 13], "anaemic": [1, 0, 1, 0], "n": [90, 30, 10, 170]})


def accuracy_of(test, advice=""):
    arguments = eval(f"dict({advice})")
    return ANAEMIA.assign(test=test).epi.diagnostic_accuracy(
        "test", "anaemic", count="n", **arguments
    )


@pytest.mark.parametrize(
    ("test", "arguments"),
    [
        (pd.cut(ANAEMIA["hb"], [0, 11, 20]), ""),
        (ANAEMIA["hb"] > 11, ""),
        ([0, 0, 1, 1], ""),
        (["Abnormal", "Abnormal", "Normal", "Normal"], "reference='Abnormal'"),
        (["low", "very low", "fine", "fine"], "reference=['low', 'very low']"),
    ],
)
def test_a_test_read_backwards_warns_and_either_advice_settles_it(test, arguments):
    with pytest.warns(epi.DataWarning, match="test-read-backwards"):
        note = accuracy_of(test, arguments)["note"][0]
    swap, confirm = re.findall(r"pass (.*?)(?:, and if|$)", note)
    swapped, confirmed = accuracy_of(test, swap), accuracy_of(test, confirm)
    assert_close(swapped["estimate"][:2], [0.9, 0.85])
    assert_close(confirmed["estimate"][:2], [0.1, 0.15])
    assert (codes(swapped), codes(confirmed)) == ([], ["worse-than-chance"])


def test_the_error_for_unreadable_results_favours_neither():
    results = ["Grade A", "Grade A", "Grade B", "Grade B"]
    with pytest.raises(epi.EpiError, match=r"exposed='Grade A' if .* exposed='Grade B' if"):
        accuracy_of(results)
    assert_close(accuracy_of(results, "exposed='Grade A'")["estimate"][:2], [0.9, 0.85])


def test_only_the_test_and_group_that_are_clearly_below_chance_are_doubted():
    few = ANAEMIA.assign(n=[1, 2, 2, 1], site="small")
    df = pd.concat([ANAEMIA.assign(site="large"), few]).eval("low = hb < 11\nhigh = hb > 11")
    with pytest.warns(epi.DataWarning):
        found = df.epi.diagnostic_accuracy(["low", "high"], "anaemic", count="n", by="site")
    doubted = found[found["note_codes"].str.contains("test-read-backwards")]
    assert set(zip(doubted["site"], doubted["index_test"], strict=True)) == {("large", "high")}
    # The advice must leave the other test as it is.
    swap = re.search(r"pass (.*?), and if", doubted["note"].iloc[0])[1]
    found = df.epi.diagnostic_accuracy(
        ["low", "high"], "anaemic", count="n", by="site", **eval(f"dict({swap})")
    )
    assert_close(found.query("site == 'large' and measure == 'sensitivity'")["estimate"], [0.9] * 2)


def test_an_empty_cell_still_answers():
    assert table(30, 0, 5, 40).epi.diagnostic_accuracy()[FIGURES[:3]].notna().all(axis=None)
    assert set(table(0, 0, 0, 0).epi.diagnostic_accuracy()["note"]) == {"no one to count"}
