"""The figures of a `table_one` as text."""

import math
from collections.abc import Callable, Iterable

from ..._results.stored_row import StoredRow
from ..wording import number_formats
from ..wording.style import Style
from .blocks import MEAN, Block, ExposureGroup, Variable

Writer = Callable[[StoredRow], str]
NO_VALUE = "no data"
_MOST_DECIMALS = 12
_QUARTILES = ("median", "q1", "q3")


def of_category(style: Style, with_count: bool = True) -> Writer:
    def write(row: StoredRow) -> str:
        if not row.has("proportion"):
            return NO_VALUE
        share = row.number("proportion")
        percent = number_formats.percent(share, style.least_decimals)
        if style.decimals is not None:
            percent = (
                number_formats.fixed_amount(100 * share, style.decimals, is_percent=True) + "%"
            )
        return f"{count(row, 'n')} ({percent})" if with_count else percent

    return write


def of_quantity(name: str, blocks: list[Block], statistic: str, style: Style) -> Writer:
    """A writer of one variable's cells, which all get the same decimals."""
    own = [block.variables[name] for block in blocks if name in block.variables]
    rows = [row for each in own for row in each.cells.values()]
    decimals = _decimals(rows, statistic, style) if style.decimals is None else style.decimals
    shown = ("mean", "sd") if statistic == MEAN else _QUARTILES
    # Four digits need no comma, and a calendar year must have none.
    has_commas = any(abs(row.number(name)) >= 10_000 for row in rows for name in shown)

    def write(row: StoredRow) -> str:
        def text(column: str) -> str:
            figure = number_formats.fixed(row.number(column), decimals)
            return figure if has_commas else figure.replace(",", "")

        if not row.has("mean"):
            return NO_VALUE
        if statistic == MEAN:
            return f"{text('mean')} ({text('sd') if row.has('sd') else 'no SD'})"
        return f"{text('median')} ({text('q1')}{style.separator}{text('q3')})"

    return write


def _decimals(rows: list[StoredRow], statistic: str, style: Style) -> int:
    """Enough for two significant digits of the spread. Quartiles get no more than they have."""

    def largest(values: Iterable[float]) -> float:
        return max((abs(value) for value in values if math.isfinite(value)), default=0)

    spread = largest(row.number("sd") for row in rows)
    if statistic != MEAN:
        spread = largest(row.number("q3") - row.number("q1") for row in rows) or spread
    spread = spread or largest(row.number("mean") for row in rows) or 1
    needed = style.least_decimals - 1 - math.floor(math.log10(spread))
    least = style.least_decimals - (1 if spread < 100 else 2)
    decimals = min(max(needed, least, 0), _MOST_DECIMALS)
    if statistic == MEAN:
        return decimals
    values = [row.number(name) for row in rows for name in _QUARTILES if row.has(name)]
    are_exact = (d for d in range(decimals) if all(round(value, d) == value for value in values))
    return next(are_exact, decimals)


def name_of_statistic(statistic: str, style: Style) -> str:
    return "mean (SD)" if statistic == MEAN else f"median (Q1{style.separator}Q3)"


def count(row: StoredRow, column: str) -> str:
    return number_formats.amount(row.number(column))


def missing(row: StoredRow) -> str:
    return count(row, "n_missing")


def effective_size(row: StoredRow) -> str:
    size = row.number("effective_size")
    return "" if math.isnan(size) else number_formats.fixed(size, 0 if size >= 100 else 1)


def has_missing(variable: Variable) -> bool:
    return any(row.number("n_missing") for row in variable.cells.values())


def across(
    cells: dict[ExposureGroup, StoredRow], columns: list[ExposureGroup], write: Writer
) -> list[str]:
    return [write(cells[group]) if group in cells else "" for group in columns]


def comparisons(blocks: list[Block]) -> dict[str, str]:
    """The columns about a whole variable that have a figure, and their headings."""
    rows = [each.row for block in blocks for each in block.variables.values()]
    are_weighted = all(block.row.weights for block in blocks)
    headings = {
        "smd_unweighted": "Unweighted SMD",
        "smd": "Weighted SMD" if are_weighted else "SMD",
        "p_value": "p",
    }
    return {name: text for name, text in headings.items() if any(row.has(name) for row in rows)}


def comparison(row: StoredRow, column: str) -> str:
    if column == "p_value":
        return number_formats.p_value(row.number(column))
    return number_formats.fixed(row.number(column), 3) if row.has(column) else ""
