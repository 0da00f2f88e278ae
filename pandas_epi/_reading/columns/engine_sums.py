"""The sums of `amounts.read_all_sums`, as expressions that another engine works out.

No rule is here. These expressions only set apart the rows that a rule must see.
"""

import operator
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

from ..._counting.arrays import Array
from ..._counting.summing import AmountExpressions
from ..arguments.query import ARMS, Query
from ..values.unknown_codes import wide_codes
from ..values.words import XPT_ZERO
from .amounts import LARGEST_COUNT, SQUARES, WEIGHTED, has_squares, is_whole
from .keys import unknown_numbers
from .suspect_values import may_hold_codes, searched_roles

if TYPE_CHECKING:
    from narwhals.stable.v2 import Expr

Numbers = Mapping[str, "Expr"]  # by role


@dataclass(frozen=True)
class EngineSums:
    query: Query

    def known(self, name: Hashable, number: "Expr") -> "Expr":
        import narwhals.stable.v2 as nw

        number = nw.when(number == XPT_ZERO).then(0.0).otherwise(number)
        if codes := unknown_numbers(self.query.missing_in(name)):
            return nw.when(~number.is_in(codes)).then(number)
        return number

    def expressions(self, numbers: Mapping[Hashable, "Expr"]) -> AmountExpressions | None:
        query = self.query
        by_role = {role: numbers[name] for role, name in query.amounts.items()}
        if "entry" in by_role:
            return None  # it comes only with analyses that keep each time
        if any({f"{arm}_noncases", f"{arm}_total"} <= by_role.keys() for arm in ARMS):
            return None  # the largest cases and non-cases would not add up to the largest total
        return AmountExpressions(
            _all_sums(query, by_role), _kinds(query, by_role), _is_irregular(query, by_role)
        )

    def needs_context(self, largest: Mapping[Hashable, Array]) -> bool:
        return may_hold_codes(self.query, largest)


def why_unsummed(query: Query, may_hold_code: bool, are_numbers: bool) -> str:
    """For the error at too many distinct rows, where summing would have made them few."""
    if may_hold_code:
        names = (query.amounts[role] for role in searched_roles(query))
        vouching = ", ".join(f"{name!r}: []" for name in names)
        return (
            "Times and counts were not summed, as one may hold a code for unknown, such as 9999. "
            f"Name the codes in missing=, or say that there are none: missing={{{vouching}}}. "
        )
    if not are_numbers:
        return "Times and counts are summed only if they are numbers, so cast any that is not. "
    return ""


def _prefixes(query: Query) -> list[str]:
    return [f"{arm}_" for arm in ARMS] if query.whole_tables else [""]


def _all_sums(query: Query, numbers: Numbers) -> dict[str, "Expr"]:
    import narwhals.stable.v2 as nw

    sums = _sums(query, numbers)
    if query.weighted:
        weight = numbers["weights"]
        weighted = {WEIGHTED + role: weight * values for role, values in sums.items()}
        return {**sums, **weighted, WEIGHTED + "rows": weight}
    if has_squares(query):
        cases, time = sums["cases"], sums["size"]
        inverse = 1.0 / nw.when(time > 0).then(time)
        squared = cases * cases
        squares = (squared, cases * time, time * time, squared * inverse, inverse)
        sums |= dict(zip(SQUARES, squares, strict=True))
    return sums


def _sums(query: Query, given: Numbers) -> dict[str, "Expr"]:
    numbers = dict(given)
    if "expected" in numbers:
        numbers["time"] = numbers["expected"]
    sums = {}
    if query.outcome is not None:
        if "count" in numbers:
            sums["people"] = numbers["count"]
        if query.timed:
            time = numbers["time"]
            sums["size"] = time * numbers["count"] if "count" in numbers else time
        return sums
    people = []
    for prefix in _prefixes(query):
        cases = sums[f"{prefix}cases"] = numbers[f"{prefix}cases"]
        if query.timed:
            sums[f"{prefix}size"] = numbers[f"{prefix}time"]
        elif (total := numbers.get(f"{prefix}total")) is not None:
            sums[f"{prefix}size"] = total
            people.append(total.fill_null(cases).fill_null(0.0))
        else:
            noncases = numbers[f"{prefix}noncases"]
            sums[f"{prefix}size"] = cases + noncases
            people.append(cases.fill_null(0.0) + noncases.fill_null(0.0))
    if people:
        sums["people"] = reduce(operator.add, people)
    return sums


def _kinds(query: Query, numbers: Numbers) -> list["Expr"]:
    kinds = [number.is_null() for number in numbers.values()]
    if query.weighted:
        kinds.append(numbers["weights"] == 0)
    # `may_hold_codes` must see the largest code too.
    kinds += [numbers[role].is_in(wide_codes().tolist()) for role in searched_roles(query)]
    return kinds


def _is_irregular(query: Query, numbers: Numbers) -> "Expr":
    import narwhals.stable.v2 as nw

    signs = []
    for role, number in numbers.items():
        signs.append((number < 0) | (number >= LARGEST_COUNT))
        if is_whole(role):
            # Some engines round to an integer type, and fail at what it cannot hold.
            bounded = nw.when(number.abs() < LARGEST_COUNT).then(number)
            signs.append(bounded > bounded.floor())
    if query.weighted:
        signs.append(numbers["weights"].is_null())
    for prefix in _prefixes(query):
        if f"{prefix}total" in numbers:
            signs.append(numbers[f"{prefix}cases"] > numbers[f"{prefix}total"])
    return reduce(operator.or_, signs)
