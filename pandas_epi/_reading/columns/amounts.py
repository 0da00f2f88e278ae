"""Counts and person-time: reading them as numbers, and the rules that they must meet.

Other engines sum by `engine_sums.py`, which must learn of any new sum, and of which rows a new
rule needs to see.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.arrays import Array, as_floats, is_numeric
from ..._counting.encode import encode_column, used_only
from ..._errors import CodingError, EpiError, listing
from ..._stats.arrays import Floats, Ints, Mask
from ..arguments.query import ARMS, Query
from ..values.words import XPT_ZERO, Word, label_of, named_by_any, words_of
from .keys import known_numbers

# Past this, floats skip whole numbers.
LARGEST_COUNT = 2.0**53
# What a row lacks.
LACKS = range(1, 5)
GAP, BLANK_CASES, FOLLOW_UP, WEIGHT = LACKS
WEIGHTED = "weighted "
SQUARES = (
    "cases squared",
    "cases by time",
    "time squared",
    "cases squared over time",
    "one over time",
)
_FRACTIONAL = ("time", "entry", "expected")
_SPACES = re.compile("[ \xa0\u2009\u202f'\u2019]")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = (rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (" ", thousands))
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    whole = "|".join((r"\d+", *grouped, lakhs))
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_CONVENTIONS = [(_spelling(*marks), *marks) for marks in ((".", ","), (",", "."))]


def without_xpt_zeros(numbers: Floats) -> Floats:
    is_zero = numbers == XPT_ZERO
    return np.where(is_zero, 0.0, numbers) if is_zero.any() else numbers


def read_numbers(
    values: Array, column: Hashable, *, whole: bool, missing: Sequence[Any] = ()
) -> Floats:
    """The column as floats that are finite and not negative, with NaN where it is missing."""
    if values.dtype.kind in "mM":
        raise CodingError(
            f"Column {column!r} holds dates or durations, not numbers.",
            "Make it a number, such as the days from start to end. In pandas, use "
            "df.epi.person_time(start, end), or divide by pd.Timedelta(days=1). On another "
            "engine, make that column there first.",
        )
    if not is_numeric(values):
        codes, distinct = used_only(*encode_column(column, values))
        numbers = _read_texts(distinct, column, whole, missing)[codes]
    else:
        numbers = as_floats(values)
        if values.dtype.kind == "f":
            numbers = without_xpt_zeros(numbers)
    if missing:
        numbers = np.where(known_numbers(numbers, missing), numbers, np.nan)

    def refuse(bad: Mask, cause: str, fix: str) -> None:
        if bad.any():
            found = listing(map(label_of, pd.unique(numbers[bad])[:4]))
            raise CodingError(f"Column {column!r} holds {found}, but {cause}.", fix)

    kind = "a count" if whole else "this amount"
    refuse(numbers < 0, f"{kind} cannot be negative", "Fix it, or set it to NaN if it is unknown.")
    refuse(np.isinf(numbers), f"{kind} cannot be infinite", "Fix it, or set it to NaN.")
    if whole:
        refuse(numbers >= LARGEST_COUNT, "counts are exact only below 2**53", "Check the units.")
        refuse(
            numbers > np.floor(numbers),
            "a count must be a whole number",
            "Give counts, not rates; sampling weights go in weights=. If the dot marks thousands, "
            "read the file with thousands='.'.",
        )
    return numbers


def _read_texts(distinct: Array, column: Hashable, whole: bool, missing: Sequence[Any]) -> Floats:
    """Read text as numbers, by the one decimal mark, point or comma, that fits every value."""
    words = words_of(distinct)
    numbers = np.array([np.nan if w.is_text or not w.label else _plain(w) for w in words], float)
    unknown = named_by_any(missing, words)
    unknown |= {word for word in words if not word.label or word.stands_for_blank}
    at = [i for i, word in enumerate(words) if word.is_text and word not in unknown]
    texts = [words[i].label for i in at]
    readings = np.array([[_parse(text, *rule) for text in texts] for rule in _CONVENTIONS], float)
    fits = ~np.isnan(readings).any(axis=1)
    if not fits.any():
        unread = np.isnan(readings)
        if unread.all(axis=0).any():
            found = listing(repr(texts[i]) for i in np.flatnonzero(unread.all(axis=0)))
            cause, fix = "which is not a number", "Fix it, or leave it blank if it is unknown."
        else:
            found = " and ".join(repr(texts[row.argmax()]) for row in unread)
            cause, fix = "which mix decimal marks", "Write them all one way."
        raise CodingError(f"Column {column!r} holds {found}, {cause}.", fix)
    gives_counts = fits & (readings == np.floor(readings)).all(axis=1)
    first, *others = readings[gives_counts if whole and gives_counts.any() else fits]
    if others and (first != others[0]).any():
        i = (first != others[0]).argmax()
        raise CodingError(
            f"Column {column!r} holds {texts[i]!r}, which could be {label_of(first[i])} or "
            f"{label_of(others[0][i])}.",
            "Say which when you read the file, with thousands= or decimal=.",
        )
    numbers[at] = first
    return numbers


def _plain(word: Word) -> float:
    return float({"true": "1", "false": "0"}.get(word.key, word.label))


def _parse(text: str, spelling: re.Pattern[str], decimal: str, thousands: str) -> float:
    text = _SPACES.sub(" ", text).replace("\u2212", "-")
    if not spelling.fullmatch(text):
        return np.nan
    return float(text.replace(" ", "").replace(thousands, "").replace(decimal, "."))


def read_amount(query: Query, role: str, values: Array) -> Floats:
    """One of the call's counts or times, with NaN for the values that missing= names."""
    name = query.amounts[role]
    return read_numbers(values, name, whole=is_whole(role), missing=query.missing_in(name))


def is_whole(role: str) -> bool:
    return not role.endswith((*_FRACTIONAL, "weights"))


def read_amounts(query: Query, columns: Mapping[Hashable, Array]) -> tuple[dict[str, Floats], Ints]:
    """What each row adds to its table, and what it lacks: nothing (0), or one of LACKS.

    The sums are "size" (people, or person-time), "cases" unless an outcome column tells them,
    each once per arm for whole tables, and "people": whom `n_missing` counts for the row.
    """
    numbers = {
        role: _read_weights(columns[name], name)
        if role == "weights"
        else read_amount(query, role, columns[name])
        for role, name in query.amounts.items()
    }
    weight = numbers.get("weights")
    incomplete = np.logical_or.reduce([np.isnan(values) for values in numbers.values()])
    if "entry" in numbers:
        numbers["time"] = _since_entry(query, numbers["entry"], numbers["time"])
    if "expected" in numbers:
        numbers["time"] = numbers["expected"]
    sums = {}
    if query.outcome is not None:
        if "count" in numbers:
            sums["people"] = numbers["count"]
        if query.timed:
            time = numbers["time"]
            sums["size"] = time * numbers["count"] if "count" in numbers else time
    else:
        prefixes = [f"{arm}_" for arm in ARMS] if query.whole_tables else [""]
        for prefix in prefixes:
            sums[f"{prefix}cases"] = numbers[f"{prefix}cases"]
            sums[f"{prefix}size"] = _size(query, numbers, prefix)
        if not query.timed:
            sums["people"] = reduce(np.add, (_known_people(numbers, prefix) for prefix in prefixes))
    lacks = incomplete.view(np.uint8)
    if incomplete.any():
        sums = {name: np.nan_to_num(values) for name, values in sums.items()}
        sized = [~np.isnan(values) for role, values in numbers.items() if not is_cases(role)]
        lacks = np.where(incomplete & np.logical_and.reduce(sized), BLANK_CASES, lacks)
    if "entry" in numbers:
        lacks = np.where(numbers["time"] == 0, FOLLOW_UP, lacks)
    return sums, lacks if weight is None else np.where(weight == 0, WEIGHT, lacks)


def _read_weights(values: Array, column: Hashable) -> Floats:
    """Read sampling weights. Unlike any other amount, a weight cannot be left unknown."""
    fix = "Give each row a weight: 0 keeps a row out of the analysis"
    try:
        weights = read_numbers(values, column, whole=False)
    except CodingError as error:
        raise CodingError(error.problem, f"{fix}.") from None
    if np.isnan(weights).any():
        raise EpiError(
            f"Column {column!r} has missing weights. {fix}, so use fillna(0) if that is meant."
        )
    return weights


def _since_entry(query: Query, entry: Floats, exit: Floats) -> Floats:
    if (late := entry > exit).any():
        raise EpiError(
            f"Column {query.amounts['entry']!r} is above {query.amounts['time']!r} "
            f"({entry[late][0]:g} against {exit[late][0]:g}). With entry=, time= is the time of "
            "exit on the same scale, not the length of follow-up. Name any code for unknown "
            "in missing=, as a dict by column."
        )
    return exit - entry


def read_all_sums(
    query: Query, columns: Mapping[Hashable, Array]
) -> tuple[dict[str, Floats], Ints]:
    """As `read_amounts`, plus the sums that variances need: weighted ones, or squares."""
    sums, lacks = read_amounts(query, columns)
    if query.weighted:
        name = query.amounts["weights"]
        weight = read_numbers(columns[name], name, whole=False)
        weighted = {WEIGHTED + role: weight * values for role, values in sums.items()}
        return {**sums, **weighted, WEIGHTED + "rows": weight}, lacks
    if has_squares(query):
        cases, time = sums["cases"], sums["size"]
        inverse = np.divide(1, time, out=np.zeros(len(time)), where=time > 0)
        squared = cases * cases
        squares = (squared, cases * time, time * time, squared * inverse, inverse)
        sums |= dict(zip(SQUARES, squares, strict=True))
    return sums, lacks


def has_squares(query: Query) -> bool:
    return {"cases", "time"} <= query.amounts.keys() and not query.uses_sandwich


def is_cases(role: str) -> bool:
    return role.endswith("cases") and not role.endswith("noncases")


def _known_people(numbers: Mapping[str, Floats], prefix: str) -> Floats:
    """The row's total, or where a cell is missing the part of it that is known."""
    cells = [numbers[role] for role in (f"{prefix}cases", f"{prefix}noncases") if role in numbers]
    known = reduce(np.add, (np.fmax(cell, 0) for cell in cells))
    total = numbers.get(f"{prefix}total")
    return known if total is None else np.fmax(known, total)


def _size(query: Query, numbers: Mapping[str, Floats], prefix: str) -> Floats:
    if query.timed:
        return numbers[f"{prefix}time"]
    roles = [prefix + part for part in ("cases", "noncases", "total")]
    cases, noncases, total = (numbers.get(role) for role in roles)
    names = [query.amounts.get(role) for role in roles]
    assert cases is not None
    if total is None:
        assert noncases is not None
        return cases + noncases
    if (over := cases > total).any():
        raise EpiError(
            f"Column {names[0]!r} is above {names[2]!r} ({cases[over][0]:.0f} cases out of "
            f"{total[over][0]:.0f}). Cases cannot exceed the total: if {names[2]!r} holds the "
            f"non-cases or person-time, give it as {prefix}noncases or {prefix}time."
        )
    if noncases is not None and (np.abs(cases + noncases - total) > 0).any():
        raise EpiError(
            f"Columns {names[0]!r} and {names[1]!r} do not add up to {names[2]!r}. "
            "Fix them, or name the two to use in cells=."
        )
    return total


def size_role(query: Query) -> str:
    """In aggregated data, the argument that says how large each row is."""
    sizes = ("count", "total", "noncases", "time", "expected")
    roles = (*sizes, *(f"exposed_{role}" for role in sizes))
    return next(role for role in roles if role in query.amounts)
