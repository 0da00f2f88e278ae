"""Design matrices, built from counts. No column name ever enters a formula."""

import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import EpiError, listing
from .._reading.coding import MOST_LEVELS
from .._reading.keys import Key
from .._reading.words import word_of
from .._stats.arrays import Floats, Ints, Mask, examples_of, sum_by


class NoFit(Exception):
    """This group has no estimate. The message becomes its note."""


@dataclass(frozen=True)
class Term:
    name: Hashable
    values: Floats | Ints  # per unit: numbers, or a factor's codes
    is_factor: bool


def read_term(name: Hashable, key: Key, always_factor: bool) -> Term:
    levels = key.levels
    if not always_factor and levels.dtype.kind in "mM":
        raise EpiError(f"Covariate {name!r} holds dates or durations. Turn it into a number first.")
    is_numeric = not isinstance(levels, pd.Categorical) and (
        levels.dtype.kind in "biuf" or all(isinstance(v, numbers.Number | np.bool_) for v in levels)
    )
    if is_numeric and not always_factor:
        values = np.asarray(levels, float)
        if np.isinf(values).any():
            raise EpiError(
                f"Covariate {name!r} holds an infinite value. Mend it, or set it to NaN."
            )
        return Term(name, values[key.codes], is_factor=False)
    if len(levels) > MOST_LEVELS:
        raise EpiError(
            f"Column {name!r} has {len(levels):,} levels, too many for an indicator each. Make it "
            "numeric, group it, or pool over it with strata= alone."
        )
    numbers_as_text = sum(word_of(value).number is not None for value in levels)
    if numbers_as_text > 10 and not always_factor and not isinstance(levels, pd.Categorical):
        texts = [word.shown for word in map(word_of, levels) if word.number is None]
        raise EpiError(
            f"Covariate {name!r} holds numbers as text{', beside ' * bool(texts)}{listing(texts)}. "
            "Use pd.to_numeric(..., errors='coerce') for a number, or astype('category') for an "
            "indicator per value."
        )
    return Term(name, key.codes, always_factor or len(levels) > 2)


@dataclass(frozen=True)
class Sample:
    """A row for each arm of each covariate pattern."""

    unit: Ints
    arm: Ints
    cases: Floats
    size: Floats
    people: Floats
    sets: Ints  # matched sets, or the strata of a Cox model; else all 0
    time: Floats  # each person's, for a Cox model

    def take(self, rows: Mask | Ints) -> "Sample":
        return Sample(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Design:
    covariates: Floats  # per row of the whole sample; centred and scaled
    arms: Ints  # the arms that have a coefficient
    fitted: Mask  # the rows that the model is fitted to
    predicted: Mask  # the rows whose covariates have coefficients
    notes: list[str]

    def matrix(self, arm: Ints, rows: Mask, intercept: bool) -> Floats:
        """The arms' columns come first."""
        constant = np.ones((len(arm), int(intercept)))
        return np.hstack([arm[:, None] == self.arms, self.covariates[rows], constant])


def build(sample: Sample, terms: list[Term], binary: bool) -> Design:
    """`binary` says that a level where all are cases is as uninformative as one with none."""
    fitted, predicted, notes = _informative_rows(sample, terms, binary)
    arms = np.unique(sample.arm[fitted])
    if len(arms) < 2 or arms[0] != 0:
        raise NoFit(separation_note(binary))
    columns: dict[tuple[Hashable, int], Floats] = {}
    for term in terms:
        values = term.values[sample.unit]
        parts = [values == v for v in np.unique(values[fitted])[1:]] if term.is_factor else [values]
        varying = [p for p in parts if _within_sets(p[fitted] * 1.0, sample.sets[fitted]).any()]
        if not varying:
            notes.append(f"{term.name} does not vary here, so it adds nothing")
        for at, part in enumerate(varying):
            columns[term.name, at] = (part - part[fitted].mean()) / part[fitted].std()
    covariates = np.reshape(list(columns.values()), (len(columns), len(fitted))).T
    for arm in arms[1:]:
        columns["the exposure", arm] = 1.0 * (sample.arm == arm)
    _check_rank(columns, sample.sets, fitted)
    return Design(covariates, arms[1:], fitted, predicted, notes)


def separation_note(binary: bool) -> str:
    return f"no fit: an arm is empty or has no cases{' or only cases' * binary} (separation)"


def _informative_rows(
    sample: Sample, terms: list[Term], binary: bool
) -> tuple[Mask, Mask, list[str]]:
    """Set aside the levels whose coefficient is infinite: the rest is the fit's exact limit."""

    def is_settled(codes: Ints, rows: Mask, binary: bool) -> Mask:
        cases, people = (sum_by(codes, v * rows, 0)[codes] for v in (sample.cases, sample.people))
        return (cases == 0) | (binary & (cases == people))

    factors = {term.name: term.values[sample.unit].astype(int) for term in terms if term.is_factor}
    fitted, predicted = np.ones((2, len(sample.arm)), bool)
    # An arm with cases but no person-time has no finite rate.
    fitted &= sum_by(sample.arm, sample.size, 0)[sample.arm] > 0
    set_aside: dict[Hashable, None] = {}
    while True:
        before = fitted.copy()
        fitted &= ~is_settled(sample.arm, fitted, binary) & ~is_settled(sample.sets, fitted, binary)
        for name, codes in factors.items():
            settled = is_settled(codes, fitted, binary)
            if (settled & fitted).any():
                set_aside[name] = None
            fitted &= ~settled
            predicted &= ~settled
        if (fitted == before).all():
            reason = f"no cases{' or only cases' * binary}"
            return (
                fitted,
                predicted,
                [f"levels of {n} with {reason} add nothing" for n in set_aside],
            )


def _within_sets(values: Floats, sets: Ints) -> Floats:
    """Each value less another of its set: all 0, exactly, for a column that sets hold constant."""
    return values - values[examples_of(sets, sets.max() + 1)[sets]]


def _check_rank(columns: Mapping[tuple[Hashable, int], Floats], sets: Ints, rows: Mask) -> None:
    centred = np.column_stack([_within_sets(each[rows], sets[rows]) for each in columns.values()])
    new_part = np.zeros(len(columns))
    diagonal = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    new_part[: len(diagonal)] = diagonal
    for (name, _), size, norm in zip(
        columns, new_part, np.linalg.norm(centred, axis=0), strict=True
    ):
        if size <= 1e-7 * norm:
            raise NoFit(f"no fit: {name} is fixed by the other terms (collinearity)")
