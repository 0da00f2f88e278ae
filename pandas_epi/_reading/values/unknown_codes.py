"""Numbers that may be codes for unknown: they are written like one, and stand apart."""

import re
from collections.abc import Hashable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..._stats.arrays import Floats, Mask, sum_by
from ..arguments.names import as_list

# Codebooks fill a field with nines and count down from there, or repeat a high digit.
_WHOLE_CODE = re.compile(r"[789]|9[5-9]|66|77|88|99+\d|999+\d\d|99+0+|([5-8])\1\1+")
_DECIMAL_CODE = re.compile(r"99+[789]|999+\d|777+|888+")
# They also number their reasons for a missing answer downwards from -1.
_SMALL_NEGATIVES = range(-10, 0)
# These also stand for "does not apply", and so most people may have them.
_MAJORITY_CODES = (9, 88, 97, 99)
MOST_CODES = 10
# The people who would be expected in a gap, before it is taken for more than chance.
_ENOUGH_PEOPLE = 6
_PROBES = 2000


def vouches_for(missing: Any, column: Hashable) -> bool:
    """Whether missing={column: []} says that all of the column's values are real."""
    return isinstance(missing, Mapping) and column in missing and not as_list(missing[column])


def looks_like_code(number: float) -> bool:
    size = abs(number)
    if not 1 <= size < 1e15:
        return False
    if size % 1:
        # Seven digits are all that a float32 column holds.
        return size > 7 and bool(_DECIMAL_CODE.fullmatch(f"{size:.7g}".replace(".", "")))
    return number in _SMALL_NEGATIVES or bool(_WHOLE_CODE.fullmatch(f"{size:.0f}"))


@cache
def wide_codes() -> Floats:
    """The numbers over 10 that look like a code, in order, and as float32 holds them too.

    It lacks the long runs, as from 99901 to 99989, which would slow every query to an engine.
    """
    wholes = set()
    for width in range(2, 16):
        top = 10**width
        wholes |= {*range(top - 10, top), *(top - 10**zeros for zeros in range(width))}
        wholes |= {int(digit * width) for digit in "5678"}
    fractions = (whole / 10**places for whole in wholes if whole < 1e7 for places in range(1, 6))
    codes = np.array(
        [each for each in {*wholes, *fractions} if each > 10 and looks_like_code(each)]
    )
    return np.union1d(codes, codes[codes % 1 > 0].astype(np.float32))


def far_codes(numbers: Floats, people: Floats | None = None) -> list[float]:
    """The likely codes, in order. `people` says how many have each number, which may repeat.

    Without it, every number is taken to be common.
    """
    if not len(numbers):
        return []
    may_be_low = numbers.min() < 0 and _has_code_near_top(-numbers, -1)
    may_be_high = numbers.max() >= 7 and _has_code_near_top(numbers, 1)
    if not (may_be_low or may_be_high):
        return []
    position, values = pd.factorize(numbers, sort=True)
    counts = np.full(len(values), 100.0) if people is None else sum_by(position, people, 0)

    # Codes at one end must not widen the range against which the other end is judged.
    is_low = np.zeros(len(values), bool)
    is_low[:MOST_CODES] = [each < 0 and looks_like_code(each) for each in values[:MOST_CODES]]
    high = _codes_at_top(values[~is_low], counts[~is_low], 1) if may_be_high else []
    is_rest = values < (high[0] if high else np.inf)
    low = _codes_at_top(-values[is_rest][::-1], counts[is_rest][::-1], -1) if may_be_low else []
    return sorted(float(f"{code:.7g}") if code % 1 else code for code in (*low, *high))


def _has_code_near_top(numbers: Floats, sign: int) -> bool:
    """Whether any of the highest numbers looks like a code. This spares most columns a sort."""
    if len(numbers) > 2 * _PROBES:
        probes = np.unique(numbers[:: len(numbers) // _PROBES | 1])
        numbers = pd.unique(numbers[numbers >= probes[-MOST_CODES:][0]])
    return bool(_are_codes(np.unique(numbers)[-MOST_CODES:], sign).any())


def _are_codes(values: Floats, sign: int) -> Mask:
    return np.array([each > 0 and looks_like_code(sign * each) for each in values.tolist()], bool)


def _codes_at_top(values: Floats, counts: Floats, sign: int) -> list[float]:
    """The largest group of top values that is mostly codes, and stands apart from the rest.

    `values` are distinct and sorted. For the low end they are negated, and `sign` is -1.
    """
    are_codes = _are_codes(values[-2 * MOST_CODES :], sign)
    # A full run of codes, as from 990 to 999, may have company.
    for cut in range(max(len(values) - 2 * MOST_CODES, 1), len(values)):
        group = values[cut:]
        is_code = are_codes[-len(group) :]
        # A code of another shape, such as 90 beside 98 and 99, is known by its company.
        distance = np.abs(group[:, None] - group[is_code]) / group[is_code]
        is_near = distance.min(axis=1, initial=1) < 0.1
        # Codes are the highest values, unless a mistyped number lies well beyond them.
        is_highest = is_code[-1] or (not is_near[-1] and group[0] > 90)
        is_mostly_codes = is_near[0] and is_highest and 2 * is_code.sum() >= len(group)
        if is_mostly_codes and _stands_apart(values, counts, cut, sign):
            return (sign * group[is_near]).tolist()
    return []


def _stands_apart(values: Floats, counts: Floats, cut: int, sign: int) -> bool:
    rest, group = values[:cut], values[cut:]
    gap, span = group[0] - rest[-1], rest[-1] - rest[0]
    steps = np.diff(rest[-MOST_CODES:])
    step = steps.max(initial=0)
    is_scale = sign > 0 and rest[0] in (0, 1) and np.array_equal(rest, rest[0] + np.arange(cut))
    if sign > 0 and group[-1] < 9 and not (is_scale and rest[0] == 1 and cut > 1):
        return False  # without a 9, a 7 or an 8 is ordinary, except after answers numbered from 1
    is_beside_positives = rest[-1] <= 0 and (np.count_nonzero(rest) > 1 or group[0] >= 8)
    is_far_nine = group[-1] == 9 and cut > MOST_CODES and gap > span / 2
    if sign < 0 and group[0] <= 10 and not (is_beside_positives or is_far_nine):
        return False  # and so is a small negative number, except beside positive ones alone
    if sign > 0 and len(group) == 1 and _continues_schedule(rest, group[0]):
        return False
    if gap > 2 * max(span, 1) and group[0] > 1.5 * rest[-1]:
        return True
    # A heap of people beyond a tail that has all but run out.
    is_heap = counts[cut:].max() >= 4 * counts[:cut][-3:].max() and gap > 2 * step
    if is_heap and group[0] > 90 and cut > MOST_CODES and counts[cut:].sum() < counts[:cut].sum():
        return True
    if sign < 0 and rest[-1] < -step and gap > 3 * step > 0:
        return True  # a negative number, where no other comes near 0
    if sign < 0 and rest[-1] <= 0:
        # The only negative numbers, unless they continue a scale such as -2, -1, 1, 2.
        is_off_scale = gap > step or 10 * gap < steps.min(initial=step)
        is_apart = cut > 1 and is_off_scale and not np.array_equal(values, -values[::-1])
    elif is_scale and len(group) > 1 and 9 in group[1:]:
        is_apart = gap > 1
    else:
        is_apart = cut > 2 and gap >= (3 if cut > 3 else 4) * step
        # Without nines above it, a 77 or an 888 is more often real.
        is_apart &= gap > span / 4 or f"{group[-1]:f}".startswith("9")
        # Most of a study may end its follow-up at week 96.
        is_end = len(group) == 1 and group[0] < 100 and group[0] not in _MAJORITY_CODES
        is_apart &= not is_end or counts[cut:].sum() < counts[:cut].sum()
    if not is_apart:
        return False
    # A long, sparse tail may throw up any value once.
    fifth_last = rest[::-1][min(int(np.searchsorted(np.cumsum(counts[:cut][::-1]), 5)), cut - 1)]
    is_abrupt = gap >= 5 * (rest[-1] - fifth_last)
    piled_up = counts[cut:].max() - 1
    width = np.clip(gap - steps.min(), steps.min(), max(span / 2, steps.min()))
    expected = _expected_beyond(rest, counts[:cut], width) if is_abrupt else 0
    return expected + piled_up >= _ENOUGH_PEOPLE


def _continues_schedule(rest: Floats, value: float) -> bool:
    """Whether the value continues a schedule, as week 96 does after visits at 24, 36 and 48."""
    last = np.append(rest[-3:], value)
    is_near = len(rest) > 2 and value <= min(4 * rest[-1], 96) and rest[-3] >= 0
    return bool(is_near and not (last % 1).any() and np.gcd.reduce(last.astype(int)) >= 4)


def _expected_beyond(values: Floats, counts: Floats, width: float) -> float:
    """How many people the next `width` would hold, if the tail kept falling at its own rate."""
    last = counts[values > values[-1] - width].sum()
    before = counts[values > values[-1] - 2 * width].sum() - last
    return float(last * last / max(last, before))
