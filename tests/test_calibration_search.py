"""The search for weak designs: that it misses no estimator, knows the truth, and finds a fault."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.calibration.search import judging, report, run
from benchmarks.calibration.search.design import Design
from benchmarks.calibration.search.draw import draw
from benchmarks.calibration.search.fixed import FIXED
from benchmarks.calibration.search.targets import OF_COMPARISONS, TARGETS
from pandas_epi._analysis.estimators import two_by_two
from pandas_epi._analysis.measures import FREQUENCIES


def test_every_estimator_and_frequency_is_a_target():
    aimed_at = {(id(w.estimator), id(w.effect)) for ways in TARGETS.values() for w in ways}
    assert {(id(each), id(e)) for each in OF_COMPARISONS for e in each.gives} <= aimed_at
    assert set(FREQUENCIES) <= set(TARGETS)


@pytest.mark.parametrize("target", TARGETS)
def test_the_designs_drawn_have_every_argument_that_the_target_takes(target):
    """`draw` keeps only calls that the library gives to that very entry of the table."""
    lacking = {name for way in TARGETS[target] for name in (*way.needs, *way.takes)}
    for seed in range(60):
        lacking -= set(draw(f"{target}:{seed}").arguments)
        if not lacking:
            break
    assert not lacking


@pytest.mark.parametrize("target", TARGETS)
def test_in_large_studies_the_estimate_is_the_truth_and_the_null_holds(target):
    design = draw(f"{target}:0")
    clusters = design.clusters * (1 if design.strata_are_clusters else 10)
    design = replace(design, people=3000, clusters=clusters, baseline=0.3, stratum_skew=0)
    result = judging.analyse(design, np.random.default_rng(0), 8)
    if design.p_column:
        assert result[design.p_column].median() > 0.05
    else:
        width = result["conf_high"] - result["conf_low"]
        assert abs(((result["estimate"] - result["truth"]) / width).mean()) < 0.3


def test_a_name_draws_one_design_which_can_be_typed():
    assert draw("cox:12") == draw("cox:12") != draw("cox:13")
    assert eval(repr(draw("cox:12")), {"Design": Design}) == draw("cox:12")


def test_the_search_finds_an_interval_that_is_too_narrow(monkeypatch):
    monkeypatch.setattr(run, "RERUN_REPLICATES", 500)
    search = partial(run.search, ["crude"], seconds=np.inf, most_designs=1)
    assert not search().rerun[0].figures.breaks_rule
    estimate = two_by_two.estimate
    monkeypatch.setattr(
        two_by_two, "estimate", lambda e, t, method, alpha, c: estimate(e, t, method, 3 * alpha, c)
    )
    found = search()
    assert found.rerun[0].figures.breaks_rule
    assert "| crude:0 |" in report.summary(found)
    assert "1 broke the rule" in report.summary(found)


@pytest.mark.parametrize("name", FIXED)
def test_a_design_that_once_broke_the_rule_keeps_it(name):
    assert not judging.judge(FIXED[name], 1000, seed=2).breaks_rule
