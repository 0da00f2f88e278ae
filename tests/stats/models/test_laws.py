"""What must hold for every model, and the equations that define its results."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from pandas_epi._stats.models import (
    Cause,
    Scenario,
    Term,
    algebra,
    encoding,
    likelihood,
    model_matrix,
    profile_likelihood,
)
from pandas_epi._stats.models.efron_ties import efron_nodes

from .samples import ALL, assert_near, fitted, simulated, term

FRAME = simulated(240)
CRITICAL = stats.chi2.isf(0.05, 1)


def figures(fit, group=0):
    tests = [fit.likelihood_ratio_test("f")[:3], fit.profile(0, 0.05)]
    if fit.model.name == "cox":
        tests.append(fit.proportional_hazards_test("f")[:3])
    return [each[group] for each in (fit.coefficients, fit.covariance, *sum(tests, ()))]


def assert_same(one, other):
    for actual, expected in zip(one, other, strict=True):
        assert_near(actual, expected, 1e-7)


@pytest.mark.parametrize("model", ALL)
def test_copies_equal_expanded_rows(model):
    copies = np.random.default_rng(1).integers(0, 9, len(FRAME))
    source = FRAME.index.repeat(copies)
    counted, expanded = fitted(model, FRAME.assign(copies=copies)), fitted(model, FRAME.loc[source])
    assert_same(figures(counted), figures(expanded))
    assert_near(counted.influence()[source], expanded.influence())
    assert (counted.events, counted.non_events) == (expanded.events, expanded.non_events)


@pytest.mark.parametrize("model", ALL)
def test_a_billion_copies_are_the_limit_of_a_million(model):
    million, billion = (fitted(model, FRAME.assign(copies=n)) for n in (10**6, 10**9))
    assert_near(billion.coefficients, million.coefficients, 1e-5)
    assert_near(billion.covariance * 1000, million.covariance, 1e-5)
    wide, narrow = (np.subtract(*fit.profile(0, 0.05)[:2]) for fit in (million, billion))
    assert_near(narrow * np.sqrt(1000), wide, 1e-3)


@pytest.mark.parametrize("model", ALL)
def test_groups_fitted_together_equal_each_alone(model):
    parts = {g: simulated(150, seed=g).assign(group=g) for g in (0, 2, 3, 4, 5)}
    parts[2] = parts[2].assign(z=parts[2].z * 1e9, time=parts[2].time * 1e6)
    parts[3] = parts[3].assign(y=0, count=0)
    parts[4] = parts[4].assign(z=parts[4].x * 3.0)
    frame = pd.concat(parts.values()).sample(frac=1, random_state=0)
    together = fitted(model, frame)
    assert together.cause[1] == Cause.EMPTY
    assert together.coefficient_cause[4].tolist() == [Cause.COLLINEAR] * 2 + [Cause.NONE] * 2
    for group in (0, 2, 5):
        own = (frame.group == group).to_numpy()
        alone = fitted(model, frame[own].drop(columns="group"))
        assert_same(figures(together, group), figures(alone))
        assert_near(together.influence()[own], alone.influence(), 1e-7)


@pytest.mark.parametrize("model", ALL)
def test_blocks_and_undensified_factors_change_nothing(model, monkeypatch):
    frame = FRAME.assign(f2=np.arange(len(FRAME)) % 4)
    terms = ["x", "z", "f", term(frame, "f2", reported=False)]
    plain = fitted(model, frame, terms)
    monkeypatch.setattr(encoding, "_MOST_DENSE_INDICATORS", 1)
    monkeypatch.setattr(likelihood, "_BLOCK_ROWS", 80)
    monkeypatch.setattr(likelihood, "_BLOCKS_PER_TRIAL_BLOCK", 2)
    cut = fitted(model, frame, terms)
    assert isinstance(cut._solved[0][0].likelihood.matrix.wide[1], model_matrix.Indicators)
    assert_same(figures(cut), figures(plain))
    assert_near(cut.influence(), plain.influence())


@pytest.mark.parametrize("model", ALL)
@pytest.mark.parametrize("n", [150, 900])
def test_the_quick_profile_of_many_levels_equals_newtons(model, n, monkeypatch):
    frame = simulated(n).assign(f=np.arange(n) % 18, f2=np.arange(n) // 7 % 10)

    def limits():
        fit = fitted(model, frame, ["f", term(frame, "f2", False), term(frame, "z", False)])
        return [*fit.profile(3, 0.05), *fit.profile(11, 0.01), fit.likelihood_ratio_test("f").p]

    quick = limits()
    monkeypatch.setattr(profile_likelihood, "_MANY_COLUMNS", np.inf)
    monkeypatch.setattr(algebra, "_MANY_COLUMNS", np.inf)
    monkeypatch.setattr(encoding, "_MOST_DENSE_INDICATORS", np.inf)
    assert_same(quick, limits())


@pytest.mark.parametrize("model", ALL)
def test_a_cubic_in_calendar_year_equals_a_centred_one(model):
    year = np.round(4 * FRAME.z.to_numpy())
    raw, centred = (
        fitted(model, FRAME, ["x", "f", Term("year", (origin + year)[:, None] ** [1, 2, 3])])
        for origin in (2000, 0)
    )
    assert raw.n_columns == 6
    assert_near(raw.coefficients, centred.coefficients)
    assert_near(raw.covariance, centred.covariance)


def logistic_profile(frame, held, penalised=False):
    """The log likelihood of x and z, maximised by scipy with x's coefficient held."""
    x = np.column_stack([frame.x, frame.z, np.ones(len(frame))])

    def loss(free):
        eta = x @ np.append(held, free)
        weight = special.expit(eta) * special.expit(-eta)
        penalty = np.linalg.slogdet((x.T * weight) @ x)[1] / 2 if penalised else 0
        return -special.log_expit((2 * frame.y.to_numpy() - 1) * eta).sum() - penalty

    return -optimize.minimize(loss, np.zeros(2), jac="3-point", tol=1e-8).fun


@pytest.mark.parametrize("model", ["logistic", "firth"])
def test_profile_limits_and_p_solve_their_equations(model):
    frame = FRAME[:30].assign(y=lambda rows: rows.y * (rows.x if model == "firth" else 1))
    fit = fitted(model, frame, "xz")
    low, high, p = fit.profile(0, 0.05)
    values = (fit.coefficients[0, 0], low, high, 0)
    top, *others = (logistic_profile(frame, value, model == "firth") for value in values)
    assert_near(2 * (top - np.array(others)), [CRITICAL, CRITICAL, stats.chi2.isf(p[0], 1)], 1e-9)


def test_log_binomial_profile_follows_the_boundary():
    # The upper limit is where the exposed with z = 1, who are all cases, have a risk of 1.
    frame = pd.DataFrame({"x": [0, 0, 0, 0, 1, 1, 1], "z": [0, 0, 1, 1, 0, 0, 1]})
    frame = frame.assign(y=[1, 0, 1, 0, 1, 0, 1], copies=[10, 20, 15, 15, 10, 10, 1])
    fit = fitted("log-binomial", frame, "xz")
    high = fit.profile(0, 0.001).high[0]

    def loss(intercept, x, z):
        eta = intercept + x * frame.x + z * frame.z
        return -frame.copies[frame.y == 1] @ eta[frame.y == 1] - frame.copies[
            frame.y == 0
        ] @ np.log(-np.expm1(eta[frame.y == 0]))

    search = {"bounds": (-3, -high - 1e-3), "options": {"xatol": 1e-10}}
    top = loss(np.log(fit.predict()[0]), *fit.coefficients[0])
    edge = optimize.minimize_scalar(lambda a: loss(a, high, -a - high), **search).fun
    assert 2 * (edge - top) == pytest.approx(stats.chi2.isf(0.001, 1), abs=1e-6)


@pytest.mark.parametrize("cells", [[7, 3, 2, 9], [900, 600, 600, 900], [3, 10**5, 2, 10**6]])
def test_one_matched_set_has_fishers_noncentral_hypergeometric_likelihood(cells):
    frame = pd.DataFrame({"x": [1, 1, 0, 0], "y": [1, 0, 1, 0], "copies": cells})
    fit = fitted("conditional", frame, "x")
    a, b, c, d = cells
    support = np.arange(max(0, a - d), min(a + b, a + c) + 1)
    k = support[:-1]
    steps = np.log((a + b - k) * (a + c - k) / ((k + 1.0) * (d - a + k + 1)))
    chance = special.softmax(np.append(0, np.cumsum(steps + fit.coefficients[0, 0])))
    assert chance @ support == pytest.approx(a, rel=1e-11)
    assert 1 / (chance @ (support - a) ** 2) == pytest.approx(fit.covariance[0, 0, 0], rel=1e-9)


def test_matched_sets_are_symmetric_in_cases_and_controls():
    frame = FRAME.assign(set=np.arange(len(FRAME)) // 4, y=np.arange(len(FRAME)) % 4 == 0)
    plain, swapped = (fitted("conditional set", rows) for rows in (frame, frame.assign(y=~frame.y)))
    assert_near(swapped.coefficients, -plain.coefficients)
    assert_near(swapped.influence(), -plain.influence())


@pytest.mark.parametrize("n_events", [2, 8, 9, 13, 17, 100, 4097, 10**6])
@pytest.mark.parametrize("share", [0.3, 1])
def test_efrons_nodes_give_the_whole_sum(n_events, share):
    _, gone, weight = efron_nodes(np.array([float(n_events)]))
    whole = np.mean((1 - share * np.arange(n_events) / n_events) ** -2)
    assert weight @ (1 - share * gone) ** -2 == pytest.approx(whole, rel=1e-9)


def test_times_that_differ_by_round_off_are_tied_but_timestamps_are_not():
    start = np.array([50.1, 60.2, 30.3, 70.4, 41.5, 22.6])
    frame = pd.DataFrame({"x": [1, 1, 1, 0, 0, 0], "y": [1, 1, 0, 1, 0, 0]})
    fit = fitted("cox", frame.assign(time=(start + 0.1).round(1) - start), "x")
    assert np.exp(fit.coefficients[0, 0]) == pytest.approx(2.3466, abs=5e-5)
    stamped = fitted("cox", FRAME.assign(time=FRAME.time + 1.7e9))
    assert_near(stamped.coefficients, fitted("cox", FRAME).coefficients)


PREDICTING = ["logistic weight", "poisson weight", "poisson weight stratum"]
MULTIPLIERS = np.linspace(0, 1, len(FRAME))
SCENARIOS = [Scenario({"x": 1, "f": 2}, MULTIPLIERS), Scenario({"z": 0.5}, MULTIPLIERS)]


@pytest.mark.parametrize("model", PREDICTING)
def test_influence_on_a_total_is_its_derivative_by_a_rows_copies(model):
    def total(change):
        copies = 1 + change * (FRAME.index == 7)
        return fitted(model, FRAME.assign(copies=copies)).totals(SCENARIOS)

    derivative = (total(1e-4).value - total(-1e-4).value) / 2e-4
    assert_near(total(0).influence[7], derivative, 1e-6)


def test_absorbed_strata_predict_as_their_indicators_do():
    absorbed = fitted("poisson stratum", FRAME)
    spelt = fitted("poisson", FRAME, [*"xzf", Term("stratum", FRAME.stratum.to_numpy(), 3)])
    assert_same(absorbed.totals(SCENARIOS), spelt.totals(SCENARIOS))
    assert_near(absorbed.predict({"x": 0}), spelt.predict({"x": 0}))


@pytest.mark.parametrize("model", ["logistic", "log-binomial"])
def test_a_saturated_model_predicts_each_arms_risk_with_its_binomial_variance(model):
    everyone = np.full(len(FRAME), 1 / len(FRAME))
    totals = fitted(model, FRAME, "x").totals([Scenario({"x": x}, everyone) for x in (0, 1)])
    risk, size = FRAME.groupby("x").y.agg(["mean", "size"]).to_numpy().T
    assert_near(totals.value, risk)
    assert_near(totals.covariance, np.diag(risk * (1 - risk) / size))
    assert_near(totals.influence.T @ totals.influence, totals.covariance)


def test_a_reported_block_equals_its_columns():
    block = Term("block", FRAME[["x", "z"]].to_numpy(), reported=True)
    fit = fitted("logistic", FRAME, [replace(term(FRAME, "f"), reported=False), block])
    assert fit.columns("block") == slice(0, 2)
    assert_near(fit.coefficients, fitted("logistic", FRAME).coefficients[:, :2])
