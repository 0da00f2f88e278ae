"""A progress bar, for those who ask."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._errors import missing_extra


def bar_class() -> Any:
    try:
        # This one draws a widget in a notebook, and text in a terminal.
        from tqdm.auto import tqdm
    except ImportError:
        raise missing_extra("progress=True", "tqdm", "progress") from None
    return tqdm


@contextmanager
def progress(wanted: bool, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with each amount of work done."""
    if not wanted:
        yield lambda done: None
        return
    with bar_class()(total=total, unit=unit, leave=False) as bar:
        yield bar.update
