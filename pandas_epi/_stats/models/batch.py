"""The fit of one batch of groups, from its rows to its coefficients or the cause of their lack."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..arrays import Floats, Ints, Mask
from .algebra import diagonal, factorise
from .catalogue import COX, POISSON, Model
from .design import Design
from .diagnosis import Cause
from .encoding import Encoding
from .newton import FEW_STEPS, MANY_STEPS, Maximum
from .people import People
from .rank import find_rank
from .risk_sets import Timeline, linked_sets
from .runs import sorting, within
from .sample import Rows, Sample, Term
from .separation import diverging_terms
from .set_aside import SetAside, set_aside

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
        usable = everyone.mass > 0
        is_empty = everyone.groups.sum(usable) == 0
        if model is COX:
            entry = None if sample.entry is None else sample.entry[rows]
            self.timeline = Timeline.of(everyone, entry)
            everyone, at_risk = self.timeline.place(everyone)
            everyone = replace(everyone, time=np.broadcast_to(1.0, len(everyone)))
            usable &= at_risk
        if model is POISSON:
            usable &= (everyone.time > 0) | (everyone.outcome > 0)
        self.everyone = everyone
        self.aside = self._set_aside(usable)
        self.fitted, self.people = self._rows_fitted()
        lacking = np.where(self.aside.lost_levels.any(axis=1), Cause.SEPARATION, Cause.NO_EVENTS)
        has_rows = self.people.groups.sizes > 0
        self.cause = np.where(has_rows, Cause.NONE, np.where(is_empty, Cause.EMPTY, lacking))
        self.blamed = self.aside.lost_levels & ~has_rows[:, None]

    def _set_aside(self, usable: Mask) -> SetAside:
        model, people = self.model, self.everyone
        if model.conditions is None:
            return SetAside(usable, np.zeros((people.n_groups, len(self.terms)), bool), [])
        if model.binary:
            return set_aside(people, self.terms, usable, people.outcome == 0, top=1)
        room = people.time if model is POISSON else usable
        return set_aside(people, self.terms, usable, room, top=np.inf)

    def _rows_fitted(self) -> tuple[Rows, People]:
        """In order of set."""
        kept = self.aside.kept
        rows = slice(None) if kept.all() else np.flatnonzero(kept)
        people = self.everyone.take(rows)
        if self.model is COX and len(people):
            people = linked_sets(people)
        elif self.model is not POISSON:
            people = replace(people, time=np.broadcast_to(1.0, len(people)))
        order = sorting(people.set)
        return within(rows, order), people.take(order)


class Solution:
    """A batch's maximum. It fills in the batch's `cause` and `blamed`."""

    def __init__(self, batch: Batch) -> None:
        self.batch, people, kind = batch, batch.people, batch.kind
        assert kind is not None
        n_sets = max(people.set.max(), batch.everyone.set.max()) + 1
        self.encoding = Encoding(batch.terms, batch.fitted, people, n_sets, kind.has_intercept)
        self.likelihood = kind(self._encoded(), people)
        self.varies, self.active, self.basis = find_rank(self.likelihood)
        self._drop_collinear_columns()
        self.reach = self.likelihood.design.reach() * self.active
        self.found = self._maximise()
        self.covariance = self._covariance(self.found)
        self.beta = np.where(self.is_fitted[:, None], self.found.beta, 0)
        self.covariance[~self.is_fitted] = 0

    @property
    def is_fitted(self) -> Mask:
        return self.batch.cause == Cause.NONE

    @property
    def n_columns(self) -> Floats:
        """Not counting intercepts."""
        return self.active[:, self.encoding.intercept :].sum(axis=1)

    @property
    def log_likelihood(self) -> Floats:
        """Rows set aside add 0, but for cases with no time: their likelihood has no bound."""
        is_bounded = np.ones(len(self.beta), bool)
        for split, limit in chain.from_iterable(self.batch.aside.rounds):
            if split is not None:
                is_bounded &= ~np.isinf(limit).reshape(len(is_bounded), -1).any(axis=1)
        return np.where(self.is_fitted & is_bounded, self.found.point.log_likelihood, np.nan)

    def maximise(self, start: Floats, wanted: Mask, held: Floats | None = None) -> Maximum:
        return self.likelihood.maximise(start, self.reach, wanted, MANY_STEPS, held)

    def _encoded(self) -> Design:
        return self.encoding.design(self.batch.terms, self.batch.fitted, self.batch.people)

    def _drop_collinear_columns(self) -> None:
        batch, design = self.batch, self.likelihood.design
        redundant = self.varies & ~self.active
        is_strict = np.array([not term.may_be_redundant for term in batch.terms], bool)
        collinear = self.encoding.terms_with(redundant) & is_strict
        batch.blamed |= collinear
        batch.cause[collinear.any(axis=1)] = Cause.COLLINEAR
        for at in np.flatnonzero(redundant[:, design.dense_at].any(axis=0)):
            design.dense[at] *= design.groups.spread(self.active[:, design.dense_at[at]])

    def _maximise(self) -> Maximum:
        likelihood, cause = self.likelihood, self.batch.cause
        start = likelihood.warm_start(self.reach, self.is_fitted, FEW_STEPS)
        found = likelihood.maximise(start, self.reach, self.is_fitted, FEW_STEPS)
        self._find_separation(self.is_fitted & (~found.converged | self._is_suspect(found)), found)
        if (slow := self.is_fitted & ~found.converged).any():
            found.overlay(slow, self.maximise(likelihood.start(), slow))
            cause[slow & ~found.converged] = Cause.NO_CONVERGENCE
            cause[slow & likelihood.on_boundary(found.beta)] = Cause.BOUNDARY
        return found

    def _covariance(self, found: Maximum) -> Floats:
        both_active = self.active[:, None] & self.active[..., None]
        return factorise(self.likelihood.information(found) * both_active).inverse

    def _is_suspect(self, found: Maximum) -> Mask:
        people = self.batch.people
        variance = diagonal(factorise(found.point.information).inverse)
        inflation = variance * self.reach**2 * people.groups.sum(people.cases)[:, None]
        return ~(inflation.max(axis=1, initial=0) < _SUSPECT_INFLATION)

    def _find_separation(self, doubtful: Mask, found: Maximum) -> None:
        batch, conditions = self.batch, self.batch.model.conditions
        if conditions is None or not doubtful.any():
            return
        # Blame needs each term's own columns, which the search for the rank may have mixed.
        is_mixed = (diagonal(self.basis) != 1).any()
        design = self._encoded() if is_mixed else self.likelihood.design
        for group in np.flatnonzero(doubtful).tolist():
            rows = batch.people.rows_of(group)
            columns = {
                t: at.start + np.flatnonzero(self.active[group, at])
                for t, at in self.encoding.at.items()
                if self.active[group, at].any()
            }
            guess = self.basis[group] @ found.beta[group]
            people = batch.people.take(rows)
            if terms := diverging_terms(conditions, design.block(rows), people, columns, guess):
                batch.cause[group], batch.blamed[group, terms] = Cause.SEPARATION, True
