"""A model fitted to each group of a sample, and all that can be asked of it."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from ..estimates import Interval, JointTest, chi_square_p, critical_z
from . import prediction
from .algebra import apply, transposed
from .batch_solution import Batch, Solution
from .batching import People, batches
from .failure_causes import Cause
from .families import CONDITIONAL_LOGISTIC, Model
from .linearisation import Linearised, absorbed_and_dense, linearised
from .prediction import Replaced, Scenario, Totals, with_values
from .profile_likelihood import profile_limit, ratio_statistic
from .proportional_hazards import proportional_hazards
from .reported_coefficients import reported_of
from .runs import within
from .sample import Rows, Sample, Term

# A test of the term's other coefficients would pass for one of them all.
_NOT_TESTED = (Cause.COLLINEAR, Cause.JOINT_SEPARATION)


class Fit:
    """A model's fit to each group of a sample.

    Arrays lead with the group. Coefficients are those of the reported terms, in their order.

    Attributes
    ----------
    coefficients, covariance : NaN where there is no estimate.
    coefficient_cause : why there is none, as a `Cause`.
    cause : why a whole group has no fit.
    blamed, lost_levels, constant : (groups, terms). The terms behind a separation; those with
        levels set aside; and those dropped as they do not vary.
    n_lost, n_set_aside : the people in each term's lost levels; and all whom the terms set aside.
    events, non_events, n_columns : people, unweighted, in the rows fitted; columns but intercepts.
    log_likelihood : up to a constant that is the same for any terms.
    fitted : by row, whether it was used.
    """

    def __init__(self, model: Model, sample: Sample, terms: Sequence[Term]) -> None:
        self.model, self.sample, self.terms = model, sample, list(terms)
        n_groups, width = sample.n_groups, sum(term.width for term in terms if term.reported)
        self.coefficients = np.full((n_groups, width), np.nan)
        self.covariance = np.full((n_groups, width, width), np.nan)
        self.coefficient_cause = np.full((n_groups, width), Cause.EMPTY)
        self.cause = np.full(n_groups, Cause.EMPTY)
        self.blamed, self.lost_levels, self.constant = np.zeros((3, n_groups, len(terms)), bool)
        self.n_lost = np.zeros((n_groups, len(terms)))
        self.events, self.non_events, self.n_columns, self.n_set_aside = np.zeros((4, n_groups))
        self.log_likelihood = np.full(n_groups, np.nan)
        self.fitted = np.zeros(len(sample.outcome), bool)
        self._solved: list[tuple[Solution, Floats]] = []

    def columns(self, name: Hashable) -> slice:
        """Where a reported term's coefficients are. A factor's are for codes 1, 2 and so on."""
        t = self._position(name)
        start = sum(term.width for term in self.terms[:t] if term.reported)
        return slice(start, start + self.terms[t].width)

    def names(self, marked: Mask) -> list[Hashable]:
        """The terms marked in one group's row of `blamed`, `lost_levels` or `constant`."""
        return [term.name for term, is_marked in zip(self.terms, marked, strict=True) if is_marked]

    @np.errstate(all="ignore")
    def influence(self, columns: slice | Sequence[int] = slice(None)) -> Floats:
        """One person's influence on the coefficients, as (rows, columns), weight included.

        It is zero where the row was not fitted or the coefficient has no estimate.
        """
        influence = np.zeros((len(self.fitted), self.coefficients[:, columns].shape[1]))
        for solution, contrasts in self._solved:
            directions = (contrasts[:, columns] @ solution.covariance).swapaxes(0, 1)
            scores = solution.likelihood.score_residuals(solution.beta, directions)
            influence[_rows_fitted(solution)] = scores
        influence[~self.fitted] = 0
        return influence

    @property
    def n_dense_columns(self) -> int:
        """How many columns `linearised` would hold."""
        return max((len(absorbed_and_dense(each)[1]) for each, _ in self._solved), default=0)

    @cached_property
    @np.errstate(all="ignore")
    def linearised(self) -> Linearised:
        """The fit as the weighted regression that it is near its maximum."""
        solutions = [each for each, _ in self._solved]
        every_row = np.arange(len(self.fitted))
        rows = np.concatenate([every_row[:0], *(every_row[_rows_fitted(s)] for s in solutions)])
        return linearised(solutions, rows, self.sample.n_groups)

    def pull(self, column: int) -> Floats:
        """How a coefficient moves with the score for each row's linear predictor."""
        pull = np.zeros(len(self.fitted))
        for solution, contrasts in self._solved:
            direction = apply(solution.covariance, contrasts[:, column])
            pull[_rows_fitted(solution)] = solution.likelihood.matrix.times(direction)
        return pull

    def linearised_pull(self, column: int) -> Floats:
        """As `pull`, in the rows and weights of `linearised`, for a model with no intercept."""
        contrast = np.zeros((self.sample.n_groups, self.n_dense_columns))
        for solution, contrasts in self._solved:
            _, dense = absorbed_and_dense(solution)
            contrast[solution.batch.groups, : len(dense)] = contrasts[:, column, dense]
        return self.linearised.regression.coefficient(contrast)

    @np.errstate(all="ignore")
    def profile(self, column: int, alpha: float) -> Interval:
        """A coefficient's profile-likelihood limits, and the likelihood-ratio p for its being 0."""
        z = critical_z(alpha)
        low = self._gather(lambda solved, each: profile_limit(solved, each[:, column], -z))
        high = self._gather(lambda solved, each: profile_limit(solved, each[:, column], z))
        statistic = self._gather(lambda solved, each: ratio_statistic(solved, each[:, [column]]))
        return Interval(low, high, chi_square_p(statistic, np.ones(len(statistic))))

    @np.errstate(all="ignore")
    def likelihood_ratio_test(self, name: Hashable) -> JointTest:
        """Test all of a term's coefficients, including the infinite ones of levels set aside."""
        at, t = self.columns(name), self._position(name)
        statistic = self._gather(lambda solution, each: ratio_statistic(solution, each[:, at]))
        dof = np.isfinite(self.coefficients[:, at]).sum(axis=1).astype(float)
        has_lost = self.lost_levels[:, t] & (self.cause == Cause.NONE)
        if has_lost.any():
            # Without the term, the rows of those levels come back.
            without = fit(self.model, self.sample, self.terms[:t] + self.terms[t + 1 :])
            gain = np.maximum(self.log_likelihood - without.log_likelihood, 0)
            statistic[has_lost] = 2 * gain[has_lost]
            dof += has_lost * (self.coefficient_cause[:, at] == Cause.SEPARATION).sum(axis=1)
        is_partial = np.isin(self.coefficient_cause[:, at], _NOT_TESTED).any(axis=1)
        return JointTest.chi_square(np.where(is_partial, np.nan, statistic), dof * ~is_partial)

    @np.errstate(all="ignore")
    def proportional_hazards_test(self, name: Hashable) -> JointTest:
        _require(self.model.is_cox, "Only a Cox model has proportional hazards.")
        t = self._position(name)
        statistic, dof = np.zeros((2, self.sample.n_groups))
        for solution, _ in self._solved:
            groups = solution.batch.groups
            statistic[groups], dof[groups] = proportional_hazards(solution, t)
        has_estimate = np.isfinite(self.coefficients[:, self.columns(name)]).any(axis=1)
        return JointTest.chi_square(statistic, dof * has_estimate)

    @np.errstate(all="ignore")
    def predict(self, replaced: Replaced | None = None) -> Floats:
        """Each row's risk, or its rate per unit of time. Levels set aside give their limit."""
        terms = self._with_values(replaced or {})
        mean = np.full(len(self.fitted), np.nan)
        for solution, _ in self._solved:
            rows = solution.batch.rows
            mean[rows] = prediction.predict(solution, [term.take(rows) for term in terms]).mean
        return mean

    @np.errstate(all="ignore")
    def totals(self, scenarios: Sequence[Scenario]) -> Totals:
        """Weighted sums of predictions, with the variances that the fit gives them."""
        shape = (self.sample.n_groups, len(scenarios), len(scenarios))
        value, covariance = np.full(shape[:2], np.nan), np.full(shape, np.nan)
        influence = np.zeros((len(self.fitted), len(scenarios)))
        of_difference = np.full(self.sample.n_groups, np.nan)
        whole = [(self._with_values(replaced), each) for replaced, each in scenarios]
        for solution, _ in self._solved:
            groups, rows = solution.batch.groups, solution.batch.rows
            own = [([term.take(rows) for term in terms], each[rows]) for terms, each in whole]
            found = prediction.totals(solution, own)
            value[groups], covariance[groups] = found.value, found.covariance
            influence[_rows_fitted(solution)] = found.influence
            of_difference[groups] = found.difference_variance
        value[self.cause != Cause.NONE] = np.nan
        influence[~self.fitted] = 0
        of_difference[~np.isfinite(value).all(axis=1)] = np.nan
        return Totals(value, _blanked(covariance, np.isfinite(value)), influence, of_difference)

    def _with_values(self, replaced: Replaced) -> list[Term]:
        _require(self.model.mean is not None, f"A {self.model.name} model predicts no means.")
        return with_values(self.terms, replaced)

    def _position(self, name: Hashable) -> int:
        return {term.name: t for t, term in enumerate(self.terms) if term.reported}[name]

    def _gather(self, function: Callable[[Solution, Floats], Floats]) -> Floats:
        values = np.full(self.sample.n_groups, np.nan)
        for solution, contrasts in self._solved:
            values[solution.batch.groups] = function(solution, contrasts)
        return np.where(self.cause == Cause.NONE, values, np.nan)

    def _add(self, batch: Batch) -> None:
        groups = batch.groups
        solution = Solution(batch) if len(batch.people) else None
        before = reported_of(solution).cause if solution and solution.separations else None
        while solution and solution.separations:
            batch.set_aside_separated(solution.separations)
            solution = Solution(batch) if len(batch.people) else None
        self.coefficient_cause[groups] = batch.cause[:, None]
        if solution:
            self._add_solution(solution)
        if before is not None:
            after = self.coefficient_cause[groups]
            is_fitted = batch.cause[:, None] == Cause.NONE
            why = np.where(before == Cause.NONE, Cause.JOINT_SEPARATION, before)
            self.coefficient_cause[groups] = np.where(is_fitted & (after != Cause.NONE), why, after)
        self.cause[groups], self.blamed[groups] = batch.cause, batch.blamed
        self.lost_levels[groups], self.n_lost[groups] = batch.aside.lost_levels, batch.aside.lost
        self.n_set_aside[groups] = batch.aside.n_people
        people = batch.people
        self.events[groups] = people.groups.sum(people.copies * people.outcome)
        self.non_events[groups] = people.groups.sum(people.copies * (people.outcome == 0))

    def _add_solution(self, solution: Solution) -> None:
        batch, groups = solution.batch, solution.batch.groups
        contrasts, cause = reported_of(solution)
        known = cause == Cause.NONE
        self._solved.append((solution, contrasts))
        self.coefficient_cause[groups] = cause
        self.coefficients[groups] = np.where(known, apply(contrasts, solution.beta), np.nan)
        covariance = contrasts @ solution.covariance @ transposed(contrasts)
        self.covariance[groups] = _blanked(covariance, known)
        is_flat = ~solution.encoding.terms_with(solution.varies) & ~batch.aside.lost_levels
        is_flat &= ~batch.separating
        self.constant[groups] = is_flat & (batch.people.groups.sizes > 0)[:, None]
        self.n_columns[groups] = solution.n_columns
        self.log_likelihood[groups] = solution.log_likelihood
        self.fitted[_rows_fitted(solution)] = batch.people.groups.spread(solution.is_fitted)


@np.errstate(all="ignore")
def fit(
    model: Model, sample: Sample, terms: Sequence[Term], advance: Callable[[int], object] = int
) -> Fit:
    """Fit the model to each group on its own. An intercept is added where the model has one.

    `advance` is told each number of groups done.
    """
    _require(sample.sets is None or bool(model.within_sets), f"A {model.name} model takes no sets.")
    _require(sample.time is not None or not model.is_cox, "A Cox model needs times.")
    result = Fit(model, sample, terms)
    for groups, rows, people in batches(sample, 1 + sum(term.width for term in terms)):
        batch = Batch(model, sample, terms, groups, rows, people)
        if model is CONDITIONAL_LOGISTIC and sample.weight is not None:
            _require(_sets_share_weights(batch.people), "A matched set must have one weight.")
        result._add(batch)
        advance(len(groups))
    return result


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


def _sets_share_weights(people: People) -> bool:
    weight = people.mass / people.copies
    return np.allclose(people.sets.min(weight), people.sets.max(weight), rtol=1e-12, atol=0)


def _rows_fitted(solution: Solution) -> Rows:
    return within(solution.batch.rows, solution.batch.fitted)


def _blanked(covariance: Floats, known: Mask) -> Floats:
    return np.where(known[:, None] & known[..., None], covariance, np.nan)
