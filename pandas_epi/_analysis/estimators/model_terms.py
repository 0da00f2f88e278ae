"""A model's terms, from the patterns."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import EpiError
from ..._reading.arguments.formula import TermSpec
from ..._reading.arguments.formula_aliases import with_names
from ..._reading.columns.covariates import Column, check_few_levels, formula_column
from ..._reading.columns.formula_matrix import Columns, FormulaMatrix
from ..._results.stored_notes import in_words
from ..._stats.arrays import Floats, Ints
from ..._stats.models import Term
from ..._stats.notes import Note
from ..data.exposure_in_formula import exposure_for_formula
from ..data.patterns import Patterns


class Name(str):
    """A term's name as notes show it. Two are never equal, so no column can pass for another."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


class Terms:
    """A model's terms: the strata, the covariates and the exposures."""

    def __init__(self, patterns: Patterns, with_strata: bool, with_exposure: bool = True) -> None:
        """Build the terms. Without `with_strata`, the model must deal with those itself."""
        self._patterns, query = patterns, patterns.query
        self.exposures = [
            Term(Name(each.name), arm, None if each.increment else len(each.labels), reported=True)
            for each, arm in zip(patterns.exposures, patterns.arms, strict=True)
        ]
        self.exposure = self.exposures[patterns.focus]
        specs = [
            s for s in query.terms if with_exposure or patterns.exposure.column not in s.columns
        ]
        self._formula = _Formula(patterns, specs)
        self.blocks = self._formula.terms()
        self.failures = self._formula.failures
        self.formula_names_the_exposure = self._formula.names_the_exposure
        plain = [s for s in specs if not s.expression and s.columns[0] in patterns.covariates]
        self.covariates = [self._plain(spec) for spec in plain] + self.blocks
        strata = [self._strata()] if with_strata and query.sets else []
        exposures = [term for term in self.exposures if with_exposure or term is not self.exposure]
        self.all = [*strata, *self.covariates, *exposures]

    def _plain(self, spec: TermSpec) -> Term:
        values, levels, *_ = self._patterns.covariates[spec.columns[0]]
        n_levels = None if levels is None else len(levels)
        return Term(Name(spec.label), values[self._patterns.source], n_levels)

    def _strata(self) -> Term:
        patterns = self._patterns
        assert patterns.sample.sets is not None
        firsts = np.searchsorted(patterns.set_group, patterns.set_group)
        codes = (np.arange(len(firsts)) - firsts)[patterns.sample.sets]
        name, n_levels = ", ".join(map(str, patterns.query.sets)), int(codes.max(initial=0)) + 1
        check_few_levels(name, n_levels)
        return Term(Name(name), codes, n_levels)

    def as_if(self, arm: NDArray | int) -> dict[Hashable, Any]:
        """The values that change if the exposure is set to this."""
        changed = {self.exposure.name: arm}
        if self._formula.names_the_exposure:
            arm = np.broadcast_to(arm, len(self._patterns.sample))
            blocks = self._formula.terms(arm)
            self._refuse_summaries(arm, blocks)
            changed |= {old.name: new.values for old, new in zip(self.blocks, blocks, strict=True)}
        return changed

    def _refuse_summaries(self, arm: NDArray, blocks: list[Term]) -> None:
        """Raise if a term depends on other people's exposure, as one that uses its mean does."""
        patterns = self._patterns
        is_moved = np.arange(len(arm)) % 2 == 0
        mixed = self._formula.terms(np.where(is_moved, arm, patterns.arm))
        is_sound = ~np.isin(patterns.sample.owner, list(self.failures))
        for old, new, half_moved in zip(self.blocks, blocks, mixed, strict=True):
            due = np.where(is_moved[:, None], new.values, old.values)[is_sound]
            tolerance = 1e-9 * np.abs(due).max(initial=0)
            if not np.allclose(half_moved.values[is_sound], due, 0, tolerance):
                raise EpiError(
                    f"In covariates=, {old.name} depends on other people's exposure, which a "
                    "marginal estimator changes. Use center() or scale(), or write out the mean "
                    "or quantile as a number."
                )


class _Formula:
    """A formula's terms, learnt in each group alone so that no group's knots depend on another."""

    def __init__(self, patterns: Patterns, specs: Sequence[TermSpec]) -> None:
        self._patterns, self._specs = patterns, [spec for spec in specs if spec.expression]
        self._names = {name for spec in self._specs for name in spec.columns}
        self.names_the_exposure = patterns.exposure.column in self._names
        self.failures: dict[int, Note] = {}  # by group
        self._learnt: dict[int, Any] = {}
        self._widths = np.zeros(len(self._specs), int)  # the most that any group has needed
        if self._specs:
            self._observed = self._columns()
            self._matrix = FormulaMatrix(specs, self._observed, len(patterns.sample))

    def terms(self, arm: NDArray | None = None) -> list[Term]:
        """The terms as observed, which must be asked for first, or with the exposure at `arm`."""
        if not self._specs:
            return []
        group, exposure = self._patterns.sample.owner, self._patterns.exposure
        order = np.argsort(group, kind="stable")
        bounds = np.searchsorted(group[order], np.arange(self._patterns.n_groups + 1))
        changed = None
        if arm is not None:
            changed = {**self._observed, exposure.column: exposure_for_formula(exposure, arm)}
        usable = []
        for at, (start, stop) in enumerate(pairwise(bounds)):
            rows = order[start:stop]
            if not len(rows) or at in self.failures:
                continue
            if blocks := self._evaluate(at, rows, changed):
                usable.append((rows, blocks))
                self._widths = np.maximum(self._widths, [block.shape[1] for block in blocks])
        if not usable and len(group):
            raise EpiError(f"In covariates=, {in_words([self.failures[min(self.failures)]])}.")
        return [
            _gathered(spec, [(rows, blocks[t]) for rows, blocks in usable], (len(group), width))
            for t, (spec, width) in enumerate(zip(self._specs, self._widths, strict=True))
        ]

    def _columns(self) -> dict[Hashable, Column]:
        patterns = self._patterns
        columns = {
            exposure.column: exposure_for_formula(exposure, arm)
            for exposure, arm in zip(patterns.exposures, patterns.arms, strict=True)
            if exposure.column in self._names
        }
        for name in self._names - columns.keys():
            columns[name] = formula_column(patterns.covariates[name], patterns.source)
        return columns

    def _evaluate(self, group: int, rows: Ints, changed: Columns | None) -> list[Floats]:
        matrix, data = self._matrix, self._matrix.data(self._observed, rows)
        is_new = np.zeros(len(rows), bool)  # has a level that no one was seen to have
        try:
            if changed is not None:
                observed, data = data, matrix.data(changed, rows)
                is_new = matrix.has_new_level(data, observed, self._learnt[group])
                if is_new.any():
                    data = pd.concat([data[~is_new], observed[is_new]]).sort_index()
            values, learnt = matrix.build(data, self._learnt.get(group))
        except Exception as error:  # the formula is the user's code, and may raise anything
            cause = with_names(str(error).partition("\n")[0].rstrip("."))
            self.failures[group] = Note("formula-failed", cause=cause)
            return []
        self._learnt[group] = learnt
        blocks = []
        for spec in self._specs:
            block = matrix.block(spec, values, learnt)
            if not np.isfinite(block).all() or matrix.is_undefined(spec, data, learnt):
                self.failures[group] = Note("formula-undefined", term=spec.label)
                return []
            if self._patterns.exposure.column in spec.columns and matrix.computed_levels(spec):
                # The fit never sees this column vary, and so predicts nothing where it is 1.
                block = np.column_stack([block, is_new])
            blocks.append(block)
        copies = self._patterns.sample.copies
        if changed is None and copies is not None and (copies[rows] > 1).any():
            self._refuse_if_frequencies_matter(data, values)
        return blocks

    def _refuse_if_frequencies_matter(self, data: pd.DataFrame, values: Floats) -> None:
        """Raise if a term uses a quantile or a mean, which would count a pattern's people once."""
        for extra in (0, len(data) - 1):
            rows = np.append(np.arange(len(data)), np.full(len(data), extra))
            other, _ = self._matrix.build(data.take(rows).reset_index(drop=True))
            if not _spans(other[: len(data)], values):
                raise EpiError(
                    "The formula in covariates= depends on how often each value occurs, which "
                    "counted rows hide. Give a spline its knots=, use cr(), or write out the mean "
                    "or quantile as a number."
                )


def _spans(columns: Floats, others: Floats) -> bool:
    columns, others = (
        each / np.maximum(np.abs(each).max(axis=0), 1e-300) for each in (columns, others)
    )
    if not np.isfinite(columns).all():
        return False
    return np.allclose(columns @ np.linalg.lstsq(columns, others, rcond=None)[0], others, atol=1e-6)


def _gathered(spec: TermSpec, parts: list[tuple[Ints, Floats]], shape: tuple[int, int]) -> Term:
    values = np.zeros(shape, order="F")
    for rows, block in parts:
        values[rows, : block.shape[1]] = block
    return Term(Name(spec.label), values)
