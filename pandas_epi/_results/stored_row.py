"""One row of a result frame, as it was read back."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from .._errors import EpiError
from .row_kinds import names
from .schema import MARGIN

# The value of a key in a group of missing values.
BLANK = "(blank)"
# Longer text in a column of the user's is a comment, and no key.
LONGEST_LABEL = 60
# With its keys, these columns say what a row is about.
IDENTITY = names(
    """exposure level reference outcome measure kind at index_test model subgroup subgroup_level
    part other other_level"""
)


@dataclass(frozen=True)
class StoredRow:
    """A row's own columns, apart from the keys that say whom it is about."""

    values: Mapping[str, str]  # as text, by their usual names, without any suffix
    keys: Mapping[str, str]  # its groups, strata and the user's own labels, with their values
    index: Hashable = 0
    strata: frozenset[str] = frozenset()  # the keys that are the strata of its stratified table
    adjusted_for: tuple[str, ...] = ()
    matched: tuple[str, ...] = ()  # those of `adjusted_for` that mark the matched sets
    variance: str = ""  # a VarianceKind
    weights: str = ""
    subset: str = ""
    time_column: str = ""  # given as time=, where each person's own time counts
    entry_column: str = ""
    known: tuple[int, ...] = ()  # the cases and controls of known exposure, if not its own counts
    is_stated: bool = False  # it has its `report_info`, so a field that is empty means "no"
    is_margin: bool = False
    has_more_levels: bool = False  # it compares 1 and 0, but its exposure has other values too
    has_joint_p: bool = False  # its `p_overall` tests several contrasts, even if rows are dropped
    is_typed: bool = False  # typed by the user, so it says nothing of design, method or people
    dropped: frozenset[str] = frozenset()  # columns that its call gave, and that the frame lacks

    @property
    def groups(self) -> dict[str, str]:
        """The keys that narrow whom it is about: not those that say "All" in a margin."""
        return {n: key for n, key in self.keys.items() if not (self.is_margin and key == MARGIN)}

    def text(self, column: str) -> str:
        return self.values.get(column, "")

    def number(self, column: str) -> float:
        if not (text := self.text(column)):
            return math.nan
        try:
            value = float(text)
        except ValueError:
            raise EpiError(
                f"Column {column!r} holds {text!r}, which is not a number. If the result came "
                "from a file with decimal commas, read it with decimal=','."
            ) from None
        # read_csv can move a float's last digits, which must not decide how a half is rounded.
        return value if value.is_integer() else float(f"{value:.14g}")

    def has(self, column: str) -> bool:
        return self.text(column) != ""

    def had(self, column: str) -> bool:
        """Whether its call gave the column, even if the user has since dropped it."""
        return self.has(column) or column in self.dropped

    @property
    def measure(self) -> str:
        return self.text("measure")

    @property
    def interval(self) -> tuple[float, float, float]:
        return self.number("estimate"), self.number("conf_low"), self.number("conf_high")

    @property
    def is_reference(self) -> bool:
        """Whether it is a reference level's own row in an effect table."""
        is_estimated = self.has("conf_low") or self.has("part") or not self.has("estimate")
        is_level = self.has("exposed_cases") and not is_estimated
        return is_level and self.text("level") == self.text("reference")


def split_names(text: str) -> tuple[str, ...]:
    """The names in a list such as "age, sex"."""
    return tuple(name for name in text.split(", ") if name)
