"""What the study is made of: worlds with a known truth, studies of them, and calls to judge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pandas_epi as epi


class Studies(NamedTuple):
    """Many studies in one frame, numbered from 0 in its column `study`."""

    frame: pd.DataFrame
    arguments: Mapping[str, Any]  # those that say how to read the frame
    worlds: Sequence[Any]
    chances: np.ndarray  # of (world, study); each row sums to 1
    is_exact: bool = False  # every possible table is there, with its true chance


# From a setting, a random generator and the number of studies for each world.
Design = Callable[[Any, np.random.Generator, int], Studies]


@dataclass(frozen=True)
class Entry:
    """One call. With a `truth` its interval is judged; without, its p value under a true null."""

    function: str
    design: Design
    truth: Callable[[Any], float] | None = None  # from a world
    options: Mapping[str, Any] = field(default_factory=dict)
    estimator: str = ""  # its name in ESTIMATORS, if it has one
    variant: str = ""  # what else tells it from the function's other entries
    column: str = "p_value"
    rows: Mapping[str, Any] = field(default_factory=dict)  # picks one result row per study

    @property
    def is_default(self) -> bool:
        return not {"method", "correction"} & set(self.options)

    @property
    def method(self) -> str:
        if "correction" in self.options:
            return f"correction={self.options['correction']}"
        return self.options.get("method") or self.rows.get("test", "default")

    @property
    def name(self) -> str:
        return f"{self.function} ({self.variant})" if self.variant else self.function

    def run(self, studies: Studies) -> pd.DataFrame:
        arguments = {**studies.arguments, **self.options}
        result = getattr(epi, self.function)(studies.frame, by="study", **arguments)
        for column, value in self.rows.items():
            result = result[result[column] == value]
        # A study in which no one was drawn has no row.
        return result.set_index("study").reindex(range(studies.chances.shape[1]))


@dataclass(frozen=True)
class Family:
    """One table of the page: a row for each entry, and a column for each setting."""

    name: str
    settings: Mapping[str, Any]
    entries: Sequence[Entry]
    replicates: int = 10_000  # per world
    quick_replicates: int = 250  # in the tests; 0 leaves the family out of them


def with_methods(methods: str) -> list[dict[str, str]]:
    """The options of the default call, and then of each of these methods."""
    return [{}, *({"method": method} for method in methods.split())]


def equal_chances(n_worlds: int, replicates: int) -> np.ndarray:
    """For simulated studies that are numbered world by world."""
    return np.repeat(np.eye(n_worlds), replicates, axis=1) / replicates


def long_frame(cases: np.ndarray, size: np.ndarray) -> pd.DataFrame:
    """From arrays of (study, stratum, level of the exposure `x`)."""
    study, stratum, x = np.indices(cases.shape).reshape(3, -1)
    size = np.broadcast_to(size, cases.shape)
    return pd.DataFrame(
        {"study": study, "stratum": stratum, "x": x, "cases": cases.ravel(), "size": size.ravel()}
    )


COUNTS = {"cases": "cases", "total": "size"}
RATES = {"cases": "cases", "time": "size"}
