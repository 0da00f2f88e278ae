"""The rows of a `table_one`, gathered by whom they are about and then by variable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from ..._errors import EpiError, check_choice, listing
from ..._reading.values.words import label_of
from ..._results.schema import MARGIN
from ..._results.stored_row import StoredRow

Average: TypeAlias = Literal["median", "mean"]
Statistic: TypeAlias = Average | Mapping[Any, Average] | None
MEDIAN, MEAN = get_args(Average)


class ExposureGroup(NamedTuple):
    """A column of figures."""

    exposure: str
    level: str


EVERYONE = ExposureGroup("", MARGIN)
Cells = dict[ExposureGroup, StoredRow]


@dataclass
class Variable:
    name: str
    categories: dict[str, Cells] = field(default_factory=dict)  # a quantity has only ""

    @property
    def is_quantity(self) -> bool:
        return "" in self.categories

    @property
    def cells(self) -> Cells:
        """A row for each column, for the figures that all categories share."""
        return {group: row for each in self.categories.values() for group, row in each.items()}

    @property
    def row(self) -> StoredRow:
        """A row, for the figures that all columns share too."""
        return next(iter(self.cells.values()))


@dataclass
class Block:
    """The variables that describe the same people in the same way."""

    row: StoredRow  # any, for the keys, the subset and the weights
    variables: dict[str, Variable] = field(default_factory=dict)
    cells: Cells = field(default_factory=dict)  # any for each column, for its size


def size_of(row: StoredRow) -> float:
    return row.number("total") + row.number("n_missing")


def gather(rows: list[StoredRow]) -> list[Block]:
    blocks: dict[Any, Block] = {}
    for row in rows:
        _check_whole(row)
        whom = frozenset(row.keys.items()), row.subset, row.weights, row.text("exposure")
        block, name = blocks.setdefault(whom, Block(row)), row.text("variable")
        variable = block.variables.setdefault(name, Variable(name))
        cells = variable.categories.setdefault(row.text("variable_level"), {})
        level = row.text("level")
        group = EVERYONE if level == MARGIN else ExposureGroup(row.text("exposure"), level)
        is_mixed = variable.is_quantity and len(variable.categories) > 1
        is_of_others = size_of(block.cells.setdefault(group, row)) != size_of(row)
        if group in cells or is_mixed or is_of_others:
            raise EpiError(
                f"The rows of {name!r} come from more than one table, and no column tells them "
                "apart. Join the tables with names, as in pd.concat({'Before': one, 'After': "
                "other}), and keep any columns of by=."
            )
        cells[group] = row
    return list(blocks.values())


def _check_whole(row: StoredRow) -> None:
    optional = {"smd", "smd_unweighted", "effective_size"}
    lacking = [*sorted(row.dropped - optional), *({"total", "n_missing"} - row.values.keys())]
    if lacking:
        raise EpiError(
            f"This table_one lacks {listing(map(repr, lacking))}. Keep its columns, and filter "
            "only the rows. To leave out a part of the table, use hide=."
        )


def columns_of(blocks: list[Block]) -> list[ExposureGroup]:
    return list(dict.fromkeys(group for block in blocks for group in block.cells))


def read_statistic(statistic: Any, blocks: list[Block]) -> dict[str, str]:
    """What is shown for each quantity."""
    variables = [each for block in blocks for each in block.variables.values()]
    names = list(dict.fromkeys(each.name for each in variables if each.is_quantity))
    if not isinstance(statistic, Mapping):
        statistic = MEDIAN if statistic is None else statistic
        check_choice("statistic", statistic, (MEDIAN, MEAN))
        return dict.fromkeys(names, statistic)
    for name, choice in statistic.items():
        check_choice("statistic", choice, (MEDIAN, MEAN))
        if label_of(name) not in names:
            raise EpiError(
                f"statistic= names {name!r}, which is not a quantity in this table. Its quantities "
                f"are: {listing(map(repr, names)) or 'none'}."
            )
    return dict.fromkeys(names, MEDIAN) | {label_of(n): each for n, each in statistic.items()}
