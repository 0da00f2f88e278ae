"""Data with no maximum, or with one that is hard to reach."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

from pandas_epi._stats.models import Cause, Term, batch_solution

from .samples import ALL, WITH_MAXIMUM, assert_near, fitted, simulated, term

FRAME = simulated(240)
FIRST = np.arange(len(FRAME)) < 12


def without_cases(rows, frame=FRAME):
    return frame.assign(y=frame.y * ~rows, count=frame["count"] * ~rows)


@pytest.mark.parametrize("model", WITH_MAXIMUM)
@pytest.mark.parametrize("rare", [Term("rare", FIRST * 1, 2), Term("rare", 7.5 - FIRST)])
def test_a_level_with_no_cases_is_set_aside(model, rare):
    fit = fitted(model, without_cases(FIRST), [*"xzf", rare])
    assert_near(fit.coefficients, fitted(model, FRAME[~FIRST]).coefficients)
    assert fit.names(fit.lost_levels[0]) == ["rare"]
    assert not fit.constant.any()
    assert not fit.influence()[FIRST].any()


@pytest.mark.parametrize("model", WITH_MAXIMUM)
@pytest.mark.parametrize(("level", "lost"), [(0, [2, 3]), (1, [2])])
def test_a_reported_level_set_aside_spares_the_other_terms(model, level, lost):
    fit = fitted(model, without_cases(FRAME.f == level))
    assert np.flatnonzero(np.isnan(fit.coefficients)).tolist() == lost
    assert (fit.coefficient_cause[0, lost] == Cause.SEPARATION).all()
    assert_near(fit.coefficients[0, :2], fitted(model, FRAME[FRAME.f != level]).coefficients[0, :2])


def test_the_ratio_test_counts_a_level_with_no_cases():
    frame = without_cases(FRAME.f == 1)
    test = fitted("logistic", frame, "f").likelihood_ratio_test("f")
    cells = pd.crosstab(frame.f, frame.y).to_numpy()
    expected = np.outer(cells.sum(axis=1), cells.sum(axis=0)) / cells.sum()
    assert_near(test.statistic, 2 * special.xlogy(cells, cells / expected).sum())
    assert test.dof[0] == 2


def test_setting_aside_is_repeated_and_those_rows_predict_their_limit():
    # Once the first twelve go, the second level of f2 holds only cases.
    second = (np.arange(len(FRAME)) >= 8) & (np.arange(len(FRAME)) < 16)
    frame = FRAME.assign(y=np.where(FIRST, 0, np.where(second, 1, FRAME.y)))
    fit = fitted("logistic", frame, ["x", Term("f1", FIRST * 1, 2), Term("f2", second * 1, 2)])
    assert fit.names(fit.lost_levels[0]) == ["f1", "f2"]
    assert fit.predict({"x": 1})[:16].tolist() == [0] * 12 + [1] * 4
    assert_near(fit.predict({"x": 1, "f1": 0, "f2": 0})[0], frame[16:].query("x == 1").y.mean())


def test_an_absent_level_is_empty_not_separated():
    fit = fitted("logistic", FRAME[FRAME.f != 1], "f")
    assert fit.coefficient_cause.tolist() == [[Cause.EMPTY, Cause.NONE]]
    assert np.isnan(fit.predict({"f": 1})).all()


@pytest.mark.parametrize("model", WITH_MAXIMUM)
def test_no_events(model):
    assert fitted(model, FRAME.assign(y=0, count=0)).cause[0] == Cause.NO_EVENTS


@pytest.mark.parametrize("model", ALL)
def test_a_constant_is_dropped_and_named(model):
    values = 0.1 * FRAME.stratum.to_numpy() if "stratum" in model else np.full(len(FRAME), 0.1)
    fit = fitted(model, FRAME, [*"xzf", Term("same", values)])
    assert fit.names(fit.constant[0]) == ["same"]
    assert_near(fit.coefficients, fitted(model, FRAME).coefficients)


def test_a_term_that_varies_only_between_risk_sets_is_constant():
    late = FRAME.index % 2
    frame = FRAME.assign(entry=1000.0 * late, time=FRAME.time + 1000 * late)
    fit = fitted("cox entry", frame, ["x", Term("period", late.to_numpy())])
    assert fit.names(fit.constant[0]) == ["period"]


@pytest.mark.parametrize("model", ALL)
def test_a_redundant_covariate_or_column_of_a_block_is_dropped(model):
    z, plain = term(FRAME, "z", reported=False), FRAME.z.to_numpy()
    fit = fitted(model, FRAME, ["x", z, Term("again", plain / 3 + 1)])
    assert_near(fit.coefficients, fitted(model, FRAME, ["x", z]).coefficients)
    fit = fitted(model, FRAME, ["x", Term("block", np.column_stack([plain / 3, plain + 1])), z])
    assert_near(fit.coefficients, fitted(model, FRAME, ["x", z]).coefficients)


@pytest.mark.parametrize("model", WITH_MAXIMUM)
@pytest.mark.parametrize("copies", [1, 10**9])
def test_separation_costs_only_the_terms_that_diverge(model, copies):
    frame = without_cases(FIRST).assign(copies=copies)
    dose, rest = FIRST * np.arange(1.0, len(FRAME) + 1), fitted(model, frame[~FIRST])
    fit = fitted(model, frame, [*"xzf", Term("dose", dose)])
    assert fit.names(fit.blamed[0]) == ["dose"]
    assert fit.fitted.tolist() == [False] * 12 + rest.fitted.tolist()
    assert_near(fit.coefficients, rest.coefficients)
    assert_near(fit.covariance, rest.covariance)
    fit = fitted(model, frame, [*"xzf", Term("sum", dose + FRAME.z.to_numpy())])
    assert fit.names(fit.blamed[0]) == ["z", "sum"]
    assert fit.coefficient_cause[0, 1] == Cause.JOINT_SEPARATION
    assert_near(fit.coefficients, rest.coefficients * [1, np.nan, 1, 1])
    assert np.isnan(fit.likelihood_ratio_test("z").p)


@pytest.mark.parametrize("model", ALL)
@pytest.mark.parametrize(("levels", "lost"), [([1], [1]), ([2], [2]), ([1, 2], [1, 2])])
def test_only_the_levels_that_a_covariate_determines_are_lost(model, levels, lost):
    fit = fitted(model, FRAME, ["x", "f", Term("some", 1.0 * FRAME.f.isin(levels).to_numpy())])
    expected = fitted(model, FRAME, "xf").coefficients
    expected[0, lost] = np.nan
    assert_near(fit.coefficients, expected)
    assert (fit.coefficient_cause[0, lost] == Cause.COLLINEAR).all()
    assert np.isnan(fit.likelihood_ratio_test("f").p)


@pytest.mark.parametrize("model", ALL)
def test_nested_factors_of_many_levels(model):
    frame = simulated(900)
    county = np.arange(len(frame)) % 24
    fine, coarse = Term("county", county, 24), Term("state", county // 2, 12)
    both, alone = (fitted(model, frame, ["x", *each]) for each in ([coarse, fine], [fine]))
    assert_near(both.coefficients, alone.coefficients)
    assert_near(both.profile(0, 0.05), alone.profile(0, 0.05), 1e-7)


def test_in_a_cox_model_a_level_whose_events_all_come_first_is_a_stratum():
    frame = FRAME.assign(time=np.where(FIRST, FRAME.time / 1000, FRAME.time), stratum=1 * FIRST)
    fit = fitted("cox", frame, [*"xzf", Term("early", 1.0 * FIRST)])
    stratified = fitted("cox stratum", frame)
    assert_near(fit.coefficients, stratified.coefficients)
    assert_near(fit.influence(), stratified.influence())
    assert_near(*(each.proportional_hazards_test("x").p for each in (fit, stratified)))


@pytest.mark.parametrize("model", WITH_MAXIMUM)
def test_separated_groups_fitted_together_equal_each_alone(model):
    dose = FIRST * np.arange(1.0, len(FRAME) + 1)
    ordered = FRAME.assign(y=1 * (FRAME.z > 0), count=1 * (FRAME.z > 0), time=9 - FRAME.z, entry=0)
    parts = [without_cases(FIRST), ordered, FRAME, without_cases(FIRST).assign(z=-dose)]
    frame = pd.concat([part.assign(group=g, dose=dose) for g, part in enumerate(parts)])
    together = fitted(model, frame, [*"xz", "dose"])
    for group, part in enumerate(parts):
        alone = fitted(model, part.assign(dose=dose), [*"xz", "dose"])
        assert together.coefficient_cause[group].tolist() == alone.coefficient_cause[0].tolist()
        assert_near(together.coefficients[group], alone.coefficients, 1e-7)


@pytest.mark.parametrize("model", WITH_MAXIMUM)
@pytest.mark.parametrize("far", [1e4, 1e12])
def test_an_outlier_that_the_model_predicts_is_not_separation(model, far):
    rest = fitted(model, FRAME[1:])
    frame = without_cases(FRAME.index == 0)
    frame.loc[0, "z"] = -far * np.sign(rest.coefficients[0, 1])
    assert_near(fitted(model, frame).coefficients, rest.coefficients)


def test_an_overlap_of_a_millionth_is_not_separation():
    z = np.array([-3, -2, -1, -1e-6, 1e-6, 1, 2, 3])
    y = np.array([0, 0, 0, 1, 0, 1, 1, 1])
    fit = fitted("logistic", pd.DataFrame({"z": z, "y": y}), "z")
    root = optimize.brentq(lambda b: (2 * y - 1) * z @ special.expit((1 - 2 * y) * b * z), 1, 50)
    assert_near(fit.coefficients, root)


def test_cox_reaches_a_maximum_whose_risks_would_overflow():
    z = -np.arange(300.0)
    frame = pd.DataFrame({"z": z, "y": 1, "time": np.arange(300.0)})
    assert fitted("cox", frame, "z").cause[0] == Cause.SEPARATION
    z[[100, 101]] = z[[101, 100]]

    def score(b):
        return sum(special.softmax(b * z[k:]) @ (z[k] - z[k:]) for k in range(len(z)))

    assert_near(fitted("cox", frame.assign(z=z), "z").coefficients, optimize.brentq(score, 1, 20))


def test_a_case_at_time_zero_counts_and_an_arm_with_no_time_has_no_rate():
    frame = pd.DataFrame({"x": [0, 1, 1], "count": [4, 5, 1], "time": [10.0, 10, 0]})
    assert_near(fitted("poisson", frame, "x").coefficients, np.log(6 / 4))
    assert fitted("poisson", frame.assign(x=[0, 0, 1]), "x").coefficient_cause == Cause.SEPARATION
    assert fitted("poisson", frame.assign(x=[0, 1, 9]), "x").cause[0] == Cause.SEPARATION


def test_log_binomial_says_when_its_maximum_is_on_the_boundary():
    frame = FRAME.assign(y=np.where(FRAME.z > 0.5, 1, FRAME.y))
    assert fitted("log-binomial", frame).cause[0] == Cause.BOUNDARY
    assert fitted("log-binomial", FRAME.assign(y=FRAME.y | FRAME.x), "x").cause[0] == Cause.BOUNDARY


def test_running_out_of_steps_is_not_called_separation(monkeypatch):
    monkeypatch.setattr(batch_solution, "FEW_STEPS", 1)
    monkeypatch.setattr(batch_solution, "MANY_STEPS", 2)
    assert fitted("logistic", FRAME).cause[0] == Cause.NO_CONVERGENCE


@pytest.mark.parametrize("model", ALL)
def test_no_rows_and_no_terms(model):
    assert fitted(model, FRAME[:0], "xz").cause[0] == Cause.EMPTY
    assert fitted(model, FRAME, []).cause[0] == Cause.NONE


def test_a_matched_set_must_have_one_weight():
    with pytest.raises(ValueError, match="one weight"):
        fitted("conditional stratum weight", FRAME)
