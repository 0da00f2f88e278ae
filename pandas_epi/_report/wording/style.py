"""How a report writes its figures and its times. It goes beside the labels."""

import numbers
from dataclasses import dataclass
from typing import Any

from ..._errors import EpiError

_MOST_DIGITS = 15
# These are known in both singular and plural. Any other unit is shown as it was typed.
_UNITS = ("second", "minute", "hour", "day", "night", "week", "month", "quarter", "year", "cycle")


@dataclass(frozen=True)
class Style:
    """The settings that all of a report's rows share."""

    decimals: int | None = None  # of every estimate; by default each row has what it needs
    separator: str = " to "
    time_unit: str = ""  # in the plural
    least_decimals: int = 2  # of a ratio, without `decimals`; a percentage has one fewer
    # A heading that programs rely on cannot say "percentage points", so its figures keep "%".
    has_fixed_headings: bool = False

    def unit_of(self, amount: float) -> str:
        """The unit of time as it follows this amount: "year" after 1, and otherwise "years"."""
        singular = self.time_unit.removesuffix("s")
        return singular if amount == 1 and singular in _UNITS else self.time_unit

    @property
    def person_time(self) -> str:
        return f"person-{self.time_unit or 'time'}"


def read_style(*, digits: Any = None, separator: Any = " to ", time_unit: Any = None) -> Style:
    """Check `digits=`, `separator=` and `time_unit=`."""
    if not isinstance(separator, str) or not separator:
        raise EpiError(
            f"separator={separator!r} must be the text between two confidence limits, such as "
            "' to ' or ', '."
        )
    if separator != "-" and separator.endswith("-"):
        raise EpiError(
            f"separator={separator!r} ends in a hyphen, which would read as the upper limit's "
            "minus sign. For a dash, in LaTeX too, use separator='\u2013'."
        )
    decimals = None if digits is None else read_digits(digits)
    return Style(decimals, separator, _read_time_unit(time_unit))


def read_digits(digits: Any) -> int:
    if not isinstance(digits, numbers.Integral) or not 0 <= int(digits) <= _MOST_DIGITS:
        raise EpiError(f"digits={digits!r} must be a whole number from 0 to {_MOST_DIGITS}.")
    return int(digits)


def _read_time_unit(time_unit: Any) -> str:
    if time_unit is None:
        return ""
    unit = time_unit.strip().removeprefix("person-") if isinstance(time_unit, str) else ""
    if not unit:
        raise EpiError(
            f"time_unit={time_unit!r} must name the unit that the column of time is in, such as "
            "'years'. It converts nothing."
        )
    singular = unit.lower().removesuffix("s")
    return f"{singular}s" if singular in _UNITS else unit
