"""A case-control study's counts: the exposed among the cases, and among the controls."""

from collections import defaultdict
from collections.abc import Hashable

from ..._results.schema import JOINT
from ..._results.stored_row import IDENTITY
from ..rows import Row
from ..wording.number_formats import amount, percent

HEADINGS = ("Cases", "Controls")


class ExposedShares:
    """Gives each row's n/N (%). N is of its reference and of all the levels compared with that."""

    def __init__(self, rows: list[Row]) -> None:
        self._levels: dict[Hashable, dict[Hashable, tuple[float, float]]] = defaultdict(dict)
        for row in rows:
            if row.has("exposed_total") and not (row.is_reference or row.is_interaction):
                level = row.text("level"), row.text("other_level")
                self._levels[_variable(row)][level] = _cases_and_controls(row, "exposed")

    def texts(self, row: Row) -> list[str]:
        """The text under each of `HEADINGS`."""
        groups = [_cases_and_controls(row, "unexposed"), *self._levels[_variable(row)].values()]
        totals = map(sum, zip(*groups, strict=True))
        return [
            f"{amount(n)}/{amount(total)}" + (f" ({percent(n / total)})" if total else "")
            for n, total in zip(_cases_and_controls(row, "exposed"), totals, strict=True)
        ]


def _cases_and_controls(row: Row, arm: str) -> tuple[float, float]:
    cases = row.number(f"{arm}_cases")
    return cases, row.number(f"{arm}_total") - cases


def _variable(row: Row) -> Hashable:
    """What the levels of one exposure have in common, among the same people."""
    varying = ("level", "other_level") if row.text("part") == JOINT else ("level",)
    names = (*(n for n in IDENTITY if n not in varying), "unexposed_cases", "unexposed_total")
    return *row.keys.items(), row.subset, *map(row.text, names)
