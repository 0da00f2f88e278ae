"""The other half of `cross_check` for models: a row per person by pandas, and a fit by statsmodels.

It shares only the reading of values with the first half, so it loops where that does not.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from scipy.linalg import orth
from scipy.stats import norm, t
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from .._analysis.data.counts import Counts
from .._analysis.data.tabulation import Tabulation
from .._counting.arrays import array_of
from .._counting.tally import row_by_row
from .._errors import EpiError
from .._progress import progress
from .._reading.arguments.query import Query
from .._reading.arguments.settings import Settings
from .._reading.columns.amounts import read_amount
from .._reading.columns.covariates import Covariate, formula_column, read_covariate, read_dose
from .._reading.columns.exposure_and_outcome import CodedColumn
from .._reading.columns.formula_matrix import FormulaMatrix
from .._stats.arrays import Floats, Ints, Texts
from .recount import holds, places, quietly

# Past these, statsmodels takes minutes.
_MOST_PEOPLE = {"glm": 5_000_000, "cox": 30_000, "conditional": 30_000}
_MOST_FITS = 3000
_MOST_IN_A_SET = 200
_FAILURES = (np.linalg.LinAlgError, ValueError, OverflowError, RecursionError, IndexError)
# A fit has converged if Newton's next step would be under this many standard errors.
_ARRIVED = 1e-5


def check_size(table: Tabulation, measure: str) -> None:
    query = table.query
    if query.whole_tables:
        raise EpiError("To check a model, cross_check needs an exposure column, not cells=.")
    people = sum(counts.people.sum() for counts in table.counts)
    is_sparse = measure == "odds_ratio" and any(
        c.patterns().has_sparse_strata.any() for c in table.counts
    )
    kind = "conditional" if query.matched or is_sparse else "glm"
    if measure == "hazard_ratio":
        kind = "cox"
    largest = max(counts.by_stratum(counts.people).max(initial=0) for counts in table.counts)
    limits = {
        "people, over all the exposures": (people, _MOST_PEOPLE[kind]),
        "fits": (table.n_groups * len(table.counts), _MOST_FITS),
        "people in one matched set": (largest if query.matched else 0, _MOST_IN_A_SET),
    }
    for what, (size, most) in limits.items():
        if size > most:
            raise EpiError(
                f"statsmodels would take minutes here: the check has {size:,.0f} {what}, and "
                f"takes up to {most:,}. Check a sample of the rows, or fewer groups or exposures."
            )


def refit(
    frame: pd.DataFrame, table: Tabulation, measure: str, methods: Texts, settings: Settings
) -> tuple[Floats, Floats]:
    """Each result row's estimate, interval and p from statsmodels; and its exposed cases."""
    width = sum(counts.n_arms - 1 for counts in table.counts)
    answers = np.full((table.n_groups, width, 4), np.nan)
    exposed_cases = np.zeros((table.n_groups, width))
    own = slice(0, 0)  # the places of one exposure's levels
    with (
        quietly(),
        progress(settings.progress, table.n_groups * len(table.counts), "fit") as advance,
    ):
        for counts in table.counts:
            rows, covariates = _people(frame, table, counts)
            columns_of = _covariate_columns(
                covariates, rows["source"].to_numpy(), table.query, counts
            )
            own = slice(own.stop, own.stop + counts.n_arms - 1)
            for group, people in rows.groupby("group", sort=True, dropna=True, observed=True):
                method = methods[group * width + own.start]
                method = "conditional-logistic" if table.query.matched else method
                x = _exposure_columns(people, counts.exposure)
                cases = people["cases"].to_numpy()
                exposed_cases[group, own] = cases.sum() if counts.exposure.increment else cases @ x
                with suppress(*_FAILURES, FormulaicError):
                    others = columns_of(people.index.to_numpy())
                    answers[group, own] = _fit(measure, method, people, x, others, settings)
                advance(1)
    return answers.reshape(-1, 4), exposed_cases.ravel()


def _arms(frame: pd.DataFrame, query: Query, exposure: CodedColumn) -> Any:
    """Each row's arm, or its number in increments; NaN if it has none."""
    if exposure.increment:
        values, _, missing, *_ = read_dose(query, exposure.column, _tally(frame, exposure.column))
        return np.where(missing, np.nan, values / exposure.increment)
    arms = range(len(exposure.labels))
    return np.select([holds(frame, exposure.column, exposure, arm) for arm in arms], arms, np.nan)


def _tally(frame: pd.DataFrame, name: Hashable) -> Any:
    return row_by_row({name: array_of(frame, name)}, len(frame))


def _people(
    frame: pd.DataFrame, table: Tabulation, counts: Counts
) -> tuple[Any, dict[Hashable, Covariate]]:
    """The complete rows, expanded; and the covariates, which their `source` indexes."""
    query, rows = table.query, places(frame, table.query)
    rows["arm"] = _arms(frame, query, counts.exposure)
    for role, name in query.amounts.items():
        rows[role] = read_amount(query, role, array_of(frame, name))
    if query.outcome is not None:
        sides = [holds(frame, query.outcome, counts.outcome, side) for side in (0, 1)]
        rows["cases"] = np.select(sides, [0, 1], np.nan)
    covariates = {}
    together = counts.exposure.column in query.plain_covariates
    members = {c.exposure.column: c.exposure for c in table.counts if together}
    for name in query.covariates:
        if name in members:
            arms = _arms(frame, query, members[name])
            levels = None if members[name].increment else np.array(members[name].labels)
            covariates[name] = Covariate(arms, levels, np.isnan(arms), ())
        else:
            covariates[name] = read_covariate(query, name, _tally(frame, name))
    is_known = ~np.logical_or.reduce([each.missing for each in covariates.values()])
    rows = rows[rows.notna().all(axis=1) & is_known]
    if query.outcome is None and not query.timed:
        others = rows["noncases"] if "noncases" in rows else rows["total"] - rows["cases"]
        rows = pd.concat(
            [rows.assign(count=rows["cases"], cases=1), rows.assign(count=others, cases=0)]
        )
    if "entry" in rows:
        rows = rows[rows["entry"] < rows["time"]]
    if "count" in rows:
        rows = rows.iloc[np.repeat(np.arange(len(rows)), rows["count"].astype(int))]
    return rows.reset_index(names="source"), covariates


def _exposure_columns(people: pd.DataFrame, exposure: CodedColumn) -> Floats:
    arm = people["arm"].to_numpy()[:, None]
    return arm if exposure.increment else 1.0 * (arm == np.arange(1, len(exposure.labels)))


def _covariate_columns(
    covariates: dict[Hashable, Covariate], source: Ints, query: Query, counts: Counts
) -> Callable[[Ints], Floats]:
    """A function that gives the covariates' columns of the model matrix for some of the people."""
    plain = [
        covariates[n]
        for n in query.covariates
        if n in query.plain_covariates and n != counts.exposure.column
    ]
    in_formula = {name for term in query.terms if term.expression for name in term.columns}
    columns = {name: formula_column(covariates[name], source) for name in in_formula}
    matrix = FormulaMatrix(query.terms, columns, len(source))

    def of(people: Ints) -> Floats:
        parts: list[Any] = [np.zeros((len(people), 0))]
        for each in plain:
            values = each.values[source[people]]
            parts.append(
                values if each.levels is None else pd.get_dummies(values, dtype=float).to_numpy()
            )
        if columns:
            parts.append(matrix.build(matrix.data(columns, people))[0])
        return np.column_stack(parts)

    return of


def _independent(columns: Floats, sets: Any) -> Floats:
    """The columns, centred and scaled, without those that the sets and earlier columns fix."""
    centred = columns - pd.DataFrame(columns).groupby(sets).transform("mean").to_numpy()
    kept = np.zeros((len(columns), 0))
    for each, size in zip(centred.T, np.linalg.norm(columns, axis=0), strict=True):
        new = each - kept @ (kept.T @ each)
        if np.linalg.norm(new) > 1e-9 * size:
            kept = np.column_stack([kept, new / np.linalg.norm(new)])
    return kept * np.sqrt(len(columns))


def _fit(
    measure: str, method: str, people: Any, x: Floats, others: Floats, settings: Settings
) -> Floats:
    y, sets = people["cases"].to_numpy(float), people["stratum"].to_numpy()
    is_held, others = np.abs(x).sum(axis=0) > 0, _independent(others, sets)
    both = np.hstack([others, x[:, is_held]])
    # Its solvers would share the effect out among the collinear terms, and report success.
    if _independent(both, sets).shape != both.shape:
        raise ValueError("the exposure is fixed by the other terms")
    scale = x[:, is_held].std(axis=0)
    matrix = np.hstack([(x[:, is_held] - x[:, is_held].mean(axis=0)) / scale, others])
    if measure == "hazard_ratio":
        fit = _cox(people, matrix, settings.ties)
    elif method == "conditional-logistic":
        fit = _maximum(ConditionalLogit(y, matrix, groups=sets))
    elif method.startswith("mantel-haenszel"):
        raise ValueError("no model")
    else:
        fit = _glm(measure, people, np.hstack([matrix, pd.get_dummies(sets, dtype=float)]))
    beta, error = (np.asarray(each)[: len(scale)] / scale for each in (fit.params, fit.bse))
    reference = norm()
    if method == "robust-poisson":
        error, dof = _hc2(fit, len(scale))
        error, reference = error / scale, t(dof)
    # Under separation its solvers report success, with a huge coefficient.
    beta = np.where((np.abs(beta * scale) < 5) & (error * scale < 50), beta, np.nan)
    reach = reference.isf(settings.alpha / 2) * error
    ratios = np.exp([beta, beta - reach, beta + reach])
    answers = np.full((x.shape[1], 4), np.nan)
    answers[is_held] = np.column_stack([*ratios, 2 * reference.sf(np.abs(beta / error))])
    return answers


def _cox(people: Any, matrix: Floats, ties: str) -> Any:
    # It takes those who enter at an event's time as at risk then, and splits ties by round-off.
    time, entry = (
        people[n].round(9).to_numpy() if n in people else None for n in ("time", "entry")
    )
    entry = None if entry is None else np.nextafter(entry, np.inf)
    strata = people["stratum"].to_numpy()
    model = PHReg(time, matrix, people["cases"].to_numpy(), entry, strata=strata, ties=ties)
    return _maximum(model)


def _maximum(model: Any) -> Any:
    """Fit by Newton's method. Its steps are not damped, so BFGS may have to start them off."""
    for is_started in (False, True):
        with suppress(*_FAILURES):
            start = model.fit(method="bfgs", maxiter=500, disp=False).params if is_started else None
            fit = model.fit(start_params=start, method="newton", maxiter=50, disp=False)
            if _has_converged(model, np.asarray(fit.params)):
                return fit
    raise ValueError("no convergence")


def _has_converged(model: Any, beta: Floats) -> bool:
    """Whether the score is near 0. The solvers' own reports are missing or wrong."""
    score = model.score(beta)
    step = np.linalg.solve(-model.hessian(beta), score)
    return bool(abs(score @ step) < _ARRIVED**2)


def _glm(measure: str, people: Any, matrix: Floats) -> Any:
    family, offset = families.Poisson(), None
    if measure == "odds_ratio":
        family = families.Binomial()
    elif measure == "rate_ratio":
        # A case at time 0 still counts, but the logarithm needs a floor.
        time = people["time"].to_numpy()
        offset = np.log(np.maximum(time, 1e-9 * time[time > 0].min()))

    model = GLM(people["cases"].to_numpy(float), matrix, family, offset=offset)

    # With no covariates, the plain sandwich gives a table's own standard error.
    robust = "nonrobust" if measure in ("odds_ratio", "rate_ratio") else "HC0"
    fit = model.fit(maxiter=100, tol=1e-11, cov_type=robust)
    if not _has_converged(model, fit.params):
        raise ValueError("no convergence")
    return fit


def _hc2(fit: Any, n: int) -> tuple[Floats, Floats]:
    """The first coefficients' robust standard errors, and Bell and McCaffrey's degrees of freedom.

    statsmodels has neither for a GLM, so they are worked out here from its fit.
    """
    matrix = fit.model.exog * np.sqrt(fit.mu)[:, None]
    basis = orth(matrix)
    leverage = (basis**2).sum(axis=1)
    left = np.where(leverage < 1 - 1e-9, 1 - leverage, np.inf)
    squares = np.linalg.pinv(matrix)[:n] ** 2 / left
    of_pairs = np.array([(((basis.T * each) @ basis) ** 2).sum() for each in squares])
    spread = of_pairs + squares**2 @ (1 - 2 * leverage)
    return np.sqrt(squares @ fit.resid_pearson**2), (squares @ (1 - leverage)) ** 2 / spread
