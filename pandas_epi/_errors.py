"""The errors that users see, and the wording that they share."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class EpiError(ValueError):
    """The data or the arguments cannot be read in one sure way."""

    __module__ = "pandas_epi"


class DataWarning(UserWarning):
    """The data or the call may have been misread, so a figure may be wrong.

    It says how to settle each doubt, either way. To stop a pipeline at such a doubt, call
    `warnings.simplefilter("error", pandas_epi.DataWarning)`.
    """

    __module__ = "pandas_epi"


class ColumnError(EpiError, KeyError):
    """No column has this name."""

    def __str__(self) -> str:
        # KeyError would show the message in quotes.
        return str(self.args[0])


class ArgumentError(EpiError, TypeError):
    """The function does not take this argument, or lacks one."""


class MissingExtraError(EpiError, ImportError):
    """An optional dependency is not installed."""


class CodingError(EpiError):
    """A column's values do not say which is which. `audit` shows the two halves apart."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem, fix)
        self.problem, self.fix = problem, fix

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}"


def missing_extra(feature: str, package: str, extra: str) -> MissingExtraError:
    return MissingExtraError(
        f"{feature} needs {package}, which is not installed. Install pandas-epi[{extra}]: "
        f'in the checkout, run pip install ".[{extra}]".'
    )


def listing(texts: Iterable[str], most: int = 8) -> str:
    """The first few of `texts`, and how many more there are."""
    items = list(texts)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def near_names(name: object, known: Iterable[object]) -> list[object]:
    """The known names that `name` may be a slip for, the nearest first."""

    def folded(text: object) -> str:
        return str(text).strip().casefold()

    by_folded = {folded(candidate): candidate for candidate in known}
    return [by_folded[match] for match in get_close_matches(folded(name), by_folded, n=3)]


def check_choice(argument: str, value: object, choices: Collection[str], where: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        raise EpiError(
            f"{argument}={value!r} is not available{where}. "
            f"Use one of {', '.join(map(repr, choices))}."
        )
