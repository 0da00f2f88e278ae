"""A covariate's values, as numbers or as the levels of a factor."""

import numbers
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._counting.arrays import Array, as_floats, is_numeric
from ..._counting.tally import Tally
from ..._errors import EpiError, listing
from ..._stats.arrays import Floats, Ints, Mask
from ..._stats.models.sample import Rows
from ..._stats.notes import Note
from ..arguments.formula import TermSpec
from ..arguments.formula_aliases import Form, as_in_formula
from ..arguments.query import Query
from ..values.coding import MOST_LEVELS
from ..values.notation import check_text_is_labels
from ..values.words import named_by_any, word_of
from .amounts import without_xpt_zeros
from .keys import known_numbers, read_adjuster

_FEW_CODES = range(3, 8)
_LARGEST_CODE = 10


class Covariate(NamedTuple):
    values: NDArray  # per pattern: numbers, or a factor's codes
    levels: Array | None  # a factor's
    missing: Mask
    data_warnings: tuple[Note, ...]
    own: Array | None = None  # per pattern, as the frame holds them, if a formula needs that


class Column(NamedTuple):
    """A column as a formula sees it."""

    read: Array  # floats, or a categorical of its levels
    own: Array  # in the frame's own kind of dtype

    def values(self, form: Form, rows: Ints) -> "pd.Series[Any]":
        values = (self.read if form is Form.READ else self.own).take(rows)
        if values.dtype.kind in "iu":
            # Narrow integers, as Stata files have, would overflow in age**2.
            values = values.astype(np.int64 if form is Form.OWN else float)
        elif form is Form.FLOAT and values.dtype == np.float32:
            values = self.read.take(rows)
        return pd.Series(values, dtype=values.dtype, copy=False)


def read_covariate(query: Query, name: Hashable, tally: Tally) -> Covariate:
    uses = [term for term in query.terms if name in term.columns]
    uses = uses or [term for term in query.other_terms if name in term.columns]
    covariate = _read_for(uses, query, name, tally)
    in_formula = any(term.expression for term in uses)
    return covariate._replace(own=tally.values(name)) if in_formula else covariate


def _read_for(uses: list[TermSpec], query: Query, name: Hashable, tally: Tally) -> Covariate:
    as_factor = any(term.as_factor for term in uses)
    if not as_factor and tally.is_continuous(name):
        return as_quantity(name, tally.values(name), query.missing_in(name))
    key, data_warnings = read_adjuster(query, name, *tally.used(name))
    as_it_stands = any(term.takes_as_it_stands(name) for term in uses if not term.as_factor)
    if not (as_factor or as_it_stands or is_numeric(key.levels)):
        # Functions make terms of these texts or dates, and it is those terms that are limited.
        return Covariate(key.codes, key.levels, key.codes < 0, data_warnings)
    if not as_factor and _holds_numbers(name, key.levels):
        distinct = _finite(name, np.asarray(key.levels, float))
        if len(uses) == 1 and uses[0].expression is None and name in query.covariates:
            data_warnings += _looks_like_codes(name, distinct)
        return Covariate(np.append(distinct, np.nan)[key.codes], None, key.codes < 0, data_warnings)
    check_few_levels(name, len(key.levels))
    if not as_factor and not isinstance(key.levels, pd.Categorical):
        data_warnings += check_text_is_labels(name, key.levels)
    return Covariate(key.codes, key.levels, key.codes < 0, data_warnings)


def formula_column(covariate: Covariate, patterns: Rows) -> Column:
    """The covariate as a formula sees it, in patterns with no missing value.

    C(year) in one term leaves year a number in others.
    """
    values, levels = covariate.values[patterns], covariate.levels
    assert covariate.own is not None
    own = covariate.own[patterns]
    read: Array
    if levels is None:
        read = values
    elif are_numbers(levels):
        read = np.asarray(levels, float)[values]
    else:
        is_ordered = getattr(levels, "ordered", False)
        read = pd.Categorical.from_codes(values, pd.Index(list(levels)), is_ordered)
        keeps_dtype = isinstance(own, pd.Categorical) or own.dtype.kind in "mM"
        return Column(read, own if keeps_dtype else np.asarray(own, object))
    kind = pd.api.types.infer_dtype(own)
    dtype = {"boolean": bool, "integer": np.int64}.get(kind, float_type(own))
    return Column(read, read.astype(dtype, copy=False))


def float_type(values: Array) -> type[np.floating[Any]]:
    """The precision in which the frame holds these numbers."""
    is_single = values.dtype.kind == "f" and getattr(values.dtype, "itemsize", None) == 4
    return np.float32 if is_single else np.float64


def read_dose(query: Query, name: Hashable, tally: Tally) -> Covariate:
    """Read an exposure that is a number."""
    values = tally.values(name)
    if isinstance(values, pd.Categorical) and is_numeric(values.categories):
        values = np.asarray(values, float)
    if not is_numeric(values):
        codes, distinct = tally.used(name)
        words = [word_of(value) for value in distinct]
        unknown = named_by_any(query.named("missing", name), words)
        unread = [w for w in words if w.label and w.number is None and w not in unknown]
        if texts := [word.shown for word in unread if not word.stands_for_blank]:
            raise EpiError(
                f"increment= needs a number, but column {name!r} holds {listing(texts)}. "
                "Make it numeric, or give increment= a dict that leaves this column out."
            )
        values = np.array([np.nan if w.number is None else w.number for w in words], float)[codes]
    return as_quantity(name, values, query.named("missing", name))


def as_quantity(name: Hashable, values: Array, missing: list[Any]) -> Covariate:
    floats = _finite(name, without_xpt_zeros(as_floats(values)))
    return Covariate(floats, None, ~known_numbers(floats, missing), ())


def _finite(name: Hashable, values: Floats) -> Floats:
    if np.isinf(values).any():
        raise EpiError(f"Column {name!r} holds an infinite value. Fix it, or set it to NaN.")
    return values


def _holds_numbers(name: Hashable, levels: Array) -> bool:
    if levels.dtype.kind in "mM":
        raise EpiError(f"Covariate {name!r} holds dates or durations. Turn it into a number first.")
    return are_numbers(levels)


def are_numbers(levels: Array) -> bool:
    if isinstance(levels, pd.Categorical) or levels.dtype.kind in "mM":
        return False
    return is_numeric(levels) or all(isinstance(v, numbers.Number | np.bool_) for v in levels)


def may_be_categories(distinct: Floats) -> bool:
    return len(distinct) in _FEW_CODES and bool(np.isin(distinct, range(_LARGEST_CODE)).all())


def _looks_like_codes(name: Hashable, distinct: Floats) -> tuple[Note, ...]:
    if not may_be_categories(distinct):
        return ()
    return (Note("linear-term", column=str(name), formula=f"C({as_in_formula(name)})"),)


def check_few_levels(name: Hashable, n_levels: int) -> None:
    if n_levels > MOST_LEVELS:
        raise EpiError(
            f"Column {name!r} has {n_levels:,} levels, too many for an indicator each. Make it "
            "numeric, group it, or pool over it with strata= alone."
        )
