"""format_table, report_table, summary and forest_plot show one result with the same figures."""

import csv
import re

import pandas as pd
import pytest

import pandas_epi as epi

from .studies import COHORT, SPECIMENS

MEASURES = [name for name, result in SPECIMENS.items() if "measure" in result]
NUMBER = r"\d[\d,.]*"


def entries(document, folder):
    document.save(folder / "table.csv")
    with (folder / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return {re.sub(r" \[[a-z,]+\]$", "", entry) for line in csv.reader(file) for entry in line}


def drawn(result):
    return {text.get_text().replace("\u2212", "-") for text in result.epi.forest_plot().texts}


def formatted(result):
    return set(result.epi.format_table().to_numpy().ravel())


def counts(texts):
    found = (re.match(rf"({NUMBER})(?: cases)?/({NUMBER})", text) for text in texts)
    return {each.groups() for each in found if each}


def is_case_control(result):
    return any(text.endswith(" controls") for text in formatted(result))


def exposed_counts(texts):
    """The exposed cases and controls, which a journal's table gives over their totals."""
    return {n for pair in counts(texts) for n in pair}


def numerators(texts):
    return {n for n, _ in counts(texts)}


def estimates(texts):
    pattern = r"[^ /]+ \((.* to .*|reference|no interval)\)|no estimate"
    # format_table writes percentage points with "%", as its headings cannot name them.
    return {text.replace("%", "") for text in texts if re.fullmatch(pattern, text)}


@pytest.mark.parametrize("figures", [counts, estimates])
@pytest.mark.parametrize("name", MEASURES)
def test_both_tables_and_the_plot_show_the_same_figures(name, figures, tmp_path):
    result = SPECIMENS[name]
    if figures is counts and is_case_control(result):
        assert exposed_counts(result.epi.format_table()["Exposed"]) <= numerators(drawn(result))
        assert counts(entries(result.epi.report_table(), tmp_path)) == counts(drawn(result))
        return
    expected = figures(formatted(result))
    assert expected
    assert figures(entries(result.epi.report_table(), tmp_path)) == expected
    assert figures(drawn(result)) == expected


@pytest.mark.parametrize(
    "options", [{}, {"design": "case-control"}, {"design": "cross-sectional"}, {"time": "years"}]
)
def test_a_summary_shows_the_figures_of_its_frames(options, tmp_path):
    summary = COHORT.epi.summary("drug", "died", strata="sex", **options)
    shown = entries(summary, tmp_path)
    assert len(counts(shown)) == 6
    assert counts(shown) == counts(drawn(summary.strata))
    if not is_case_control(summary.strata):
        assert counts(shown) == counts(formatted(summary.strata))
    assert estimates(shown) == estimates(formatted(summary.strata) | formatted(summary.measures))
    assert set(summary.tests.epi.format_table()["p"]) <= shown


def test_a_summarys_crosstab_has_the_person_time_of_the_tables(tmp_path):
    summary = COHORT.epi.summary("drug", "died", time="years")
    times = {time for _, time in counts(formatted(summary.measures))}
    assert times >= {f"{time:,.0f}" for time in COHORT.groupby("drug")["years"].sum()}
    assert times <= entries(summary, tmp_path)


def test_controls_never_pass_for_a_total(tmp_path):
    result = epi.datasets.oswego().epi.odds_ratio("vanilla_ice_cream", "ill", design="case-control")
    text = result.epi.format_table().loc[0, ["Exposed", "Unexposed"]]
    assert text.tolist() == ["43 cases/11 controls", "3 cases/18 controls"]
    assert {"43/46 (93.5%)", "11/29 (37.9%)"} <= entries(result.epi.report_table(), tmp_path)


def test_joined_designs_each_keep_their_own_counts(tmp_path):
    both = pd.concat(
        COHORT.epi.odds_ratio("drug", "died", design=each) for each in ("cohort", "case-control")
    )
    assert len(counts(formatted(both))) == 4
    alone = (counts(entries(both.iloc[[at]].epi.report_table(), tmp_path)) for at in (0, 1))
    assert counts(entries(both.epi.report_table(), tmp_path)) == set().union(*alone)
