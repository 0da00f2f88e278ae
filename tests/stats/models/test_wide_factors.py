"""Factors of many levels, whose block of the information is eliminated and never factorised."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from pandas_epi._stats.models import Cause, algebra, likelihood

from .samples import assert_near, fitted, simulated, term


def indicators(codes):
    return pd.get_dummies(codes, drop_first=True).to_numpy(float)


def with_factors(n=4000):
    rng = np.random.default_rng(1)
    sizes = {"f1": 12, "f2": 40, "f3": 10}
    return simulated(n).assign(**{name: rng.integers(0, size, n) for name, size in sizes.items()})


@pytest.mark.parametrize("model", ["poisson", "logistic"])
@pytest.mark.parametrize("order", ["f2", "z"])
def test_three_wide_factors_in_blocks_equal_statsmodels(model, order, monkeypatch):
    monkeypatch.setattr(likelihood, "_BLOCK_ROWS", 300)
    frame = with_factors().sort_values(order)
    names = ["x", "z", "f1", "f2", "f3"]
    ours = fitted(model, frame, names)
    matrix = np.column_stack(
        [np.ones(len(frame)), frame.x, frame.z, *(indicators(frame[name]) for name in names[2:])]
    )
    if model == "poisson":
        reference = sm.Poisson(frame["count"].to_numpy(), matrix, exposure=frame.time.to_numpy())
    else:
        reference = sm.Logit(frame.y.to_numpy(), matrix)
    theirs = reference.fit(method="newton", tol=1e-12, disp=False)
    assert_near(ours.coefficients, theirs.params[1:])
    assert_near(ours.covariance, theirs.cov_params()[1:, 1:])


@pytest.mark.parametrize("coarse_first", [True, False])
def test_a_factor_nested_in_another_changes_nothing(coarse_first):
    frame = with_factors().assign(f4=lambda each: each.f2 // 4)
    fine, coarse = (term(frame, name, reported=False) for name in ("f2", "f4"))
    plain = fitted("poisson", frame, ["x", fine])
    both = fitted("poisson", frame, ["x", *([coarse, fine] if coarse_first else [fine, coarse])])
    assert both.n_columns == plain.n_columns
    assert_near(both.coefficients, plain.coefficients)
    assert_near(both.covariance, plain.covariance)


def test_an_exposure_that_a_wide_factor_determines_has_no_estimate():
    frame = with_factors().assign(x=lambda each: each.f2 % 2)
    fit = fitted("poisson", frame, ["x", "z", term(frame, "f2", reported=False)])
    assert fit.coefficient_cause[0].tolist() == [Cause.COLLINEAR, Cause.NONE]


def products(*, repeat):
    frame = with_factors(500)
    columns = [np.ones(500), frame.z, indicators(frame.f2), indicators(frame.f1), frame[repeat]]
    matrix = np.column_stack(columns)
    return (matrix.T * frame.weight.to_numpy() @ matrix)[None]


def test_the_block_eliminated_is_the_widest_factor():
    assert algebra._diagonal_block(products(repeat="x")) == slice(2, 41)


@pytest.mark.parametrize("unwanted", [[], [1], [5, 6, 45]])
@pytest.mark.parametrize("repeat", ["x", "z"])
@np.errstate(all="ignore")
def test_the_inverse_is_that_of_the_usable_columns(unwanted, repeat):
    matrices = products(repeat=repeat)
    wanted = ~np.isin(np.arange(matrices.shape[1]), unwanted)
    inverse = algebra.invert(matrices, wanted[None])
    usable = wanted.copy()
    usable[-1] = repeat == "x" or not wanted[1]
    assert (inverse.usable[0] == usable).all()
    expected, at = np.zeros_like(matrices[0]), np.ix_(usable, usable)
    expected[at] = np.linalg.inv(matrices[0][at])
    vector = np.cos(np.arange(len(usable)))
    assert_near(inverse.whole, expected, 1e-11)
    assert_near(inverse.diagonal, np.diag(expected), 1e-11)
    assert_near(inverse.times(vector[None]), expected @ vector, 1e-11)
