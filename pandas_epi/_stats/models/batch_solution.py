"""The fit of one batch of groups, from its rows to its coefficients or the cause of their lack."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask, sum_by
from .algebra import diagonal, invert
from .batching import People
from .encoding import Encoding
from .failure_causes import Cause
from .families import POISSON, Model
from .model_matrix import ModelMatrix
from .newton import FEW_STEPS, MANY_STEPS, Maximum
from .rank import find_rank
from .risk_sets import Timeline, linked_sets
from .runs import renumbered, sorting, within
from .sample import Rows, Sample, Term
from .separation import Separation, find_separation
from .set_aside import SetAside, is_one_sided

# Where a variance is this many times the least it could be, the information may be round-off,
# and so may the short step that passed for convergence.
_SUSPECT_INFLATION = 1e9


class Batch:
    """The rows of some groups, and which of them a model can use."""

    def __init__(
        self,
        model: Model,
        sample: Sample,
        terms: Sequence[Term],
        groups: Ints,
        rows: Rows,
        everyone: People,
    ) -> None:
        self.model, self.groups, self.rows = model, groups, rows
        self.terms = [term.take(rows) for term in terms]
        self.kind = model.likelihood if sample.sets is None else model.within_sets
        self.top = 1.0 if model.binary else np.inf  # the highest that a mean can be
        self._usable = everyone.mass > 0
        self._is_empty = everyone.groups.sum(self._usable) == 0
        if model.is_cox:
            entry = None if sample.entry is None else sample.entry[rows]
            self.timeline = Timeline.of(everyone, entry)
            everyone, at_risk = self.timeline.place(everyone)
            everyone = replace(everyone, time=np.broadcast_to(1.0, len(everyone)))
            self._usable &= at_risk
        if model is POISSON:
            self._usable &= (everyone.time > 0) | (everyone.outcome > 0)
        self.everyone = everyone
        self.aside = SetAside.no_one(self._usable, len(groups), len(terms))
        self.separating = np.zeros((len(groups), len(terms)), bool)  # the terms of any direction
        self._keep(self._usable)

    def set_aside_separated(self, separations: dict[int, Separation]) -> None:
        """Go to the likelihood's limit along each of these groups' directions."""
        everyone, kept = self.everyone, self.aside.kept
        places = np.arange(len(everyone))[self.fitted]
        height = np.zeros(len(everyone), np.intp)
        for group, separation in separations.items():
            height[places[self.people.rows_of(group)]] = separation.height
            self.separating[group, separation.terms] = True
        slots = renumbered(everyone.set * (height.max() + 1) + height)
        staying = kept & ~is_one_sided(everyone, kept, self._room(), slots, slots.max() + 1)
        if self.model.is_cox:
            staying &= sum_by(slots, everyone.copies * kept, 0)[slots] > 1
            sets, own = self.people.sets, height[self.fitted]
            has_no_limit = self.people.groups.sum(own != sets.spread(sets.max(own))) == 0
        else:
            has_no_limit = everyone.groups.sum(kept & ~staying) == 0
        if self.model is POISSON:
            has_no_limit |= self._has_cases_at_two_heights(height)
        has_no_limit &= np.isin(np.arange(len(self.groups)), list(separations))
        staying &= ~everyone.groups.spread(has_no_limit)
        if self.model.is_cox:
            # Those at one height are compared only with each other, as in a stratum.
            left = replace(everyone, set=slots, mass=everyone.mass * staying)
            placed, at_risk = self.timeline.place(left)
            self.everyone = replace(placed, mass=everyone.mass)
            staying &= at_risk
        self.aside.n_people += everyone.groups.sum(everyone.copies * (kept & ~staying))
        self._keep(staying)

    def own_limits(self) -> Floats:
        """The mean that each row set aside tends to, and NaN for the others."""
        is_aside = self._usable & ~self.aside.kept
        return np.where(is_aside, np.where(self.everyone.outcome > 0, self.top, 0), np.nan)

    def _has_cases_at_two_heights(self, height: Ints) -> Mask:
        """Whether each group has a case that is not at the top of its set.

        Only cases with no time allow that, and they make the likelihood unbounded.
        """
        people, height = self.people, height[self.fitted]
        top = people.sets.spread(people.sets.max(height * (people.time > 0)))
        return people.groups.sum((people.outcome > 0) & (height != top)) > 0

    def _room(self) -> Mask:
        """The rows that could have had more cases."""
        if self.model.binary:
            return self.everyone.outcome == 0
        return self.everyone.time > 0 if self.model is POISSON else self._usable

    def _keep(self, rows: Mask) -> None:
        if self.model.conditions is not None:
            self.aside.kept = rows.copy()
            self.aside.extend(self.everyone, self.terms, self._room())
        self.fitted, self.people = self._rows_fitted()
        has_rows = self.people.groups.sizes > 0
        is_separated = self.separating.any(axis=1, keepdims=True)
        emptied_by = self.aside.lost_levels & ~has_rows[:, None]
        self.blamed = np.where(is_separated, self.separating, emptied_by)
        lacking = np.where(self.blamed.any(axis=1), Cause.SEPARATION, Cause.NO_EVENTS)
        self.cause = np.where(has_rows, Cause.NONE, np.where(self._is_empty, Cause.EMPTY, lacking))

    def _rows_fitted(self) -> tuple[Rows, People]:
        """The rows that are kept, and their people, in order of set."""
        kept = self.aside.kept
        rows = slice(None) if kept.all() else np.flatnonzero(kept)
        people = self.everyone.take(rows)
        if self.model.is_cox and len(people):
            people = linked_sets(people)
        elif self.model is not POISSON:
            people = replace(people, time=np.broadcast_to(1.0, len(people)))
        order = sorting(people.set)
        return within(rows, order), people.take(order)


class Solution:
    """A batch's maximum. It fills in the batch's `cause`.

    Columns that others determine are dropped. Groups in `separations` have no maximum.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        people, kind = batch.people, batch.kind
        assert kind is not None
        n_sets = max(people.set.max(), batch.everyone.set.max()) + 1
        self.encoding = Encoding(batch.terms, batch.fitted, people, n_sets, kind.has_intercept)
        self.likelihood = kind(self._encoded(), people)
        self.varies, self.active, self.basis, self.null, self.estimable = find_rank(self.likelihood)
        self.likelihood.matrix.clear(self.varies & ~self.active)
        self.separations: dict[int, Separation] = {}
        self.reach = self.likelihood.matrix.reach() * self.active
        self.found = self._maximise()
        self.covariance = self.inverse_of(self.likelihood.information(self.found))
        self.beta = np.where(self.is_fitted[:, None], self.found.beta, 0)
        self.covariance[~self.is_fitted] = 0

    @property
    def is_fitted(self) -> Mask:
        return self.batch.cause == Cause.NONE

    @property
    def n_columns(self) -> Floats:
        """How many columns each group fitted, not counting intercepts."""
        return self.active[:, self.encoding.n_intercepts :].sum(axis=1)

    @property
    def log_likelihood(self) -> Floats:
        """Each group's maximum log likelihood.

        Rows set aside add 0, but for cases with no time: their likelihood has no bound.
        """
        batch = self.batch
        is_bounded = np.ones(len(self.beta), bool)
        if batch.model is POISSON and not batch.aside.kept.all():
            is_bounded = batch.everyone.groups.sum(np.isinf(batch.own_limits())) == 0
        return np.where(self.is_fitted & is_bounded, self.found.point.log_likelihood, np.nan)

    def maximise(self, start: Floats, wanted: Mask, held: Floats | None = None) -> Maximum:
        return self.likelihood.maximise(start, self.reach, wanted, MANY_STEPS, held)

    @cached_property
    def inverse_curvature(self) -> Floats:
        """The inverse of the curvature at the maximum. For most models it is the covariance."""
        return self.inverse_of(self.found.point.information)

    def inverse_of(self, information: Floats) -> Floats:
        return invert(information, self.active).whole

    def _encoded(self) -> ModelMatrix:
        return self.encoding.matrix(self.batch.terms, self.batch.fitted, self.batch.people)

    def _maximise(self) -> Maximum:
        likelihood, cause = self.likelihood, self.batch.cause
        start = likelihood.warm_start(self.reach, self.is_fitted, FEW_STEPS)
        found = likelihood.maximise(start, self.reach, self.is_fitted, FEW_STEPS)
        self._find_separation(self.is_fitted & (~found.converged | self._is_suspect(found)), found)
        slow = self.is_fitted & ~found.converged
        if slow.any() and not self.separations:
            found.overlay(slow, self.maximise(likelihood.start(), slow))
            cause[slow & ~found.converged] = Cause.NO_CONVERGENCE
            cause[slow & likelihood.on_boundary(found.beta)] = Cause.BOUNDARY
        return found

    def _is_suspect(self, found: Maximum) -> Mask:
        people = self.batch.people
        variance = invert(found.point.information, self.active).diagonal
        inflation = variance * self.reach**2 * people.groups.sum(people.cases)[:, None]
        return ~(inflation.max(axis=1, initial=0) < _SUSPECT_INFLATION)

    def _find_separation(self, suspect: Mask, found: Maximum) -> None:
        batch, conditions = self.batch, self.batch.model.conditions
        if conditions is None or not suspect.any():
            return
        # Blame needs each term's own columns, which the search for the rank may have mixed.
        is_mixed = (diagonal(self.basis) != 1).any()
        matrix = self._encoded() if is_mixed else self.likelihood.matrix
        # The finite coefficients have arrived by now, so the next step is all in the others.
        step = invert(found.point.information, self.active).times(found.point.score)
        for group in np.flatnonzero(suspect).tolist():
            rows = batch.people.rows_of(group)
            columns = {
                t: at.start + np.flatnonzero(self.active[group, at])
                for t, at in self.encoding.at.items()
                if self.active[group, at].any()
            }
            guesses = [self.basis[group] @ each[group] for each in (found.beta, step)]
            people = batch.people.take(rows)
            if own := find_separation(conditions, matrix.block(rows), people, columns, guesses):
                self.separations[group] = own
