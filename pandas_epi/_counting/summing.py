"""What an engine must be told, if it is to sum the amounts itself."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from .arrays import Array

if TYPE_CHECKING:
    from narwhals.stable.v2 import Expr


class AmountExpressions(NamedTuple):
    """`TallyRequest.weigh`, for an engine. That still judges the values that come back."""

    sums: dict[str, "Expr"]  # what each row adds; a null adds nothing
    # Further keys. Among rows that share them, the largest of each amount makes a valid row
    # that lacks just what they all lack.
    kinds: list["Expr"]
    is_irregular: "Expr"  # true at least wherever `weigh` would raise


class Summing(Protocol):
    def known(self, name: Hashable, number: "Expr") -> "Expr":
        """An amount, with null where it stands for unknown."""

    def expressions(self, numbers: Mapping[Hashable, "Expr"]) -> AmountExpressions | None:
        """From the known amounts. None if they must be weighed value by value."""

    def needs_context(self, largest: Mapping[Hashable, Array]) -> bool:
        """Whether `weigh` can judge these values only beside some ordinary rows."""
