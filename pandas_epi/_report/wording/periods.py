"""The words on the time axis of an epidemic curve."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._cleaning.periods import DAYS, MONTHS, SECONDS, week_numbers

if TYPE_CHECKING:
    from ..._analysis.calls.epi_curve import EpidemicCurve

_UNITS = {
    SECONDS: (("hour", 3600), ("minute", 60), ("second", 1)),
    DAYS: (("week", 7), ("day", 1)),
    MONTHS: (("year", 12), ("quarter", 3), ("month", 1)),
}
# Steps between labels, in bars, that keep time with the day, the week or the year.
_STEPS_OF_DAYS = [1, 2, 4, 7, 14, 28, 56, 91, 182, 364]
_STEPS_OF_WEEKS = [1, 2, 4, 8, 13, 26, 52, 104, 261]
_STEPS_OF_YEARS = [1, 2, 5, 10, 20, 50, 100]
_STEPS_OF_TWELVE = [1, 2, 3, 4, 6, 12, 24, 48, 72, 120, 240]


class Marks(NamedTuple):
    """A label of two lines for each bar, or each edge: such as the day, over its month."""

    upper: list[str]
    lower: list[str]
    steps: list[int]
    are_at_edges: bool = False

    def spaced(self, least: int, least_of_lower: int) -> dict[int, str]:
        """The labels that are shown, at least this many bars apart, by their places."""
        step = next((each for each in self.steps if each >= least), least)
        places = range(len(self.upper))
        first_change = next((at for at in places if self.lower[at] != self.lower[0]), 0)
        shown = places[first_change % step :: step]
        # The second line is given where it changes, so the labels must leave room for that.
        changes = [at for at in shown if at == shown[0] or self.lower[at] != self.lower[at - step]]
        if (np.diff(changes[1:]) < least_of_lower).any():
            return self.spaced(step + 1, least_of_lower)
        if len(changes) > 1 and changes[1] - changes[0] < least_of_lower:
            shown = shown[shown.index(changes[1]) :]
        return {
            at: f"{self.upper[at]}\n{self.lower[at]}".strip() if at in changes else self.upper[at]
            for at in shown
        }


def marks_of(curve: "EpidemicCurve") -> Marks:
    length = curve.length
    times = curve.edges if length.unit == SECONDS else curve.edges[:-1]
    if length.week_system:
        years, weeks = week_numbers(times)
        return Marks([f"W{week:02}" for week in weeks], list(map(str, years)), _STEPS_OF_WEEKS)
    if length.unit == SECONDS:
        upper = list(times.strftime("%H:%M:%S" if length.size % 60 else "%H:%M"))
        return Marks(upper, [f"{each.day} {each:%b %Y}" for each in times], _STEPS_OF_TWELVE, True)
    if length.unit == DAYS:
        steps = _STEPS_OF_DAYS if length.size == 1 else _STEPS_OF_WEEKS
        return Marks(list(map(str, times.day)), list(times.strftime("%b %Y")), steps)
    if length.size % 12 == 0 and times[0].month == 1:
        return Marks(list(map(str, times.year)), [""] * len(times), _STEPS_OF_YEARS)
    return Marks(list(times.strftime("%b")), list(map(str, times.year)), _STEPS_OF_TWELVE)


def axis_title(name: str, curve: "EpidemicCurve") -> str:
    """The column's name, and what one bar is."""
    length, first = curve.length, curve.edges[0]
    unit, size = next(each for each in _UNITS[length.unit] if length.size % each[1] == 0)
    n = length.size // size
    period = f"by {unit}" if n == 1 else f"by {n} {unit}s"
    if length.week_system:
        period = f"by {length.week_system} week"
    elif unit == "week":
        period += f", starting on the {first.day_name()} shown"
    elif length.unit != SECONDS and length.size > 1 and (unit, n, first.month) != ("year", 1, 1):
        period += f", starting {'on the day' if length.unit == DAYS else 'in the month'} shown"
    return f"{name} ({period})" if not curve.clock else f"{name} ({period}; {curve.clock})"
