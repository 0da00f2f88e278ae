"""A case-control study's counts: the exposed among the cases, and among the controls."""

from ..rows import Row
from ..wording.number_formats import amount, percent

HEADINGS = ("Cases", "Controls")


def has_denominators(row: Row) -> bool:
    """Whether N is certain. An older row does not say if its exposure has further levels."""
    return row.is_stated or row.is_whole_table


def exposed_shares(row: Row) -> list[str]:
    """The n/N (%) under each of `HEADINGS`. N is everyone whose exposure is known."""
    exposed, unexposed = (_cases_and_controls(row, arm) for arm in ("exposed", "unexposed"))
    totals = row.known or [a + b for a, b in zip(exposed, unexposed, strict=True)]
    return [
        f"{amount(n)}/{amount(total)}" + (f" ({percent(n / total)})" if total else "")
        for n, total in zip(exposed, totals, strict=True)
    ]


def _cases_and_controls(row: Row, arm: str) -> tuple[float, float]:
    cases = row.number(f"{arm}_cases")
    return cases, row.number(f"{arm}_total") - cases
