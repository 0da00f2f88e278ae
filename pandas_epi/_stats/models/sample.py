"""What a model is fitted to. All values must be finite: the caller drops missing ones."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, Mask, sum_by

Rows = slice | Ints


@dataclass(frozen=True)
class Sample:
    """Rows in any order. Each stands for `copies` identical people, and is never expanded."""

    group: Ints | None  # None puts every row in group 0
    n_groups: int
    outcome: NDArray  # each person's: 0 or 1, or for a Poisson model a count
    copies: NDArray | None = None
    weight: Floats | None = None  # each person's sampling weight
    time: NDArray | None = None  # each person's time at risk (Poisson) or time of exit (Cox)
    entry: NDArray | None = None  # Cox: at risk when entry < t <= time
    sets: Ints | None = None  # codes of matched sets or strata; groups may reuse them

    @property
    def owner(self) -> Ints:
        return np.zeros(len(self.outcome), np.intp) if self.group is None else self.group

    @property
    def own_weight(self) -> Floats | float:
        return 1.0 if self.weight is None else self.weight

    @property
    def own_size(self) -> Floats | float:
        """What one person adds to a weighted denominator."""
        return self.own_weight if self.time is None else self.own_weight * self.time

    def of_all(self, values: Floats | Mask | float) -> Floats:
        """One person's values, for all of a row's people."""
        return np.broadcast_to(values if self.copies is None else self.copies * values, len(self))

    def total(self, values: Floats | Mask | float) -> Floats:
        """The sum over each group's people."""
        return sum_by(self.owner, self.of_all(values), self.n_groups)

    def __len__(self) -> int:
        return len(self.outcome)

    def take(self, rows: Rows) -> "Sample":
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **{name: each[rows] for name, each in arrays.items()})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Term:
    """A column of numbers (n,), a block of them (n, k), or the codes of a factor (n,)."""

    name: Hashable
    values: NDArray
    n_levels: int | None = None  # makes it a factor, with codes below this
    reported: bool = False

    @property
    def is_factor(self) -> bool:
        return self.n_levels is not None

    @property
    def columns(self) -> list[NDArray]:
        return [self.values] if self.values.ndim == 1 else list(self.values.T)

    @property
    def width(self) -> int:
        """How many coefficients it has. A factor has none for code 0."""
        return len(self.columns) if self.n_levels is None else max(self.n_levels - 1, 0)

    def take(self, rows: Rows) -> "Term":
        return replace(self, values=self.values[rows])
