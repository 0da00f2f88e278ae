"""How often a call is wrong, and whether that breaks the rule."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from pandas_epi._results.catalogue import CATALOGUE, DATA, METHOD

from .study import Entry, Family, Studies

MOST_MISSES = 0.08
MOST_REJECTIONS = 0.075
# Where fewer results than this go without a warning, the setting counts as warned of.
FEWEST_UNWARNED = 0.1
# A simulated figure breaks the rule when it is past it by more than this many standard errors.
NOISE = 2


def warns_of(column: str, codes: str) -> bool:
    """Whether these notes warn of the figure in `column`. Those that only inform excuse nothing."""
    about = column if column in ("p_homogeneity", "p_interaction") else None
    entries = (CATALOGUE[code] for code in codes.split())
    return any(e.kind == DATA or (e.kind == METHOD and e.about == about) for e in entries)


@dataclass(frozen=True)
class Figures:
    """Per world, the chance of each kind of result. An error is a miss, or a false rejection."""

    answered: np.ndarray
    errors: np.ndarray
    unwarned: np.ndarray
    unwarned_errors: np.ndarray
    limit: float
    replicates: float  # infinite where the tables were enumerated

    @property
    def error_rates(self) -> np.ndarray:
        return self.errors[self.answered > 0] / self.answered[self.answered > 0]

    @property
    def warned_share(self) -> float:
        return 1 - self.unwarned.sum() / self.answered.sum()

    def _judged(self) -> tuple[np.ndarray, np.ndarray]:
        """Error rates among results with no warning, and the shares that they rest on."""
        parts = (self.unwarned_errors, self.unwarned)
        if np.isinf(self.replicates):
            # At the edge of a grid only freak tables escape the warning, so it is judged whole.
            parts = tuple(part.mean(keepdims=True) for part in parts)
        errors, share = (part[parts[1] >= FEWEST_UNWARNED] for part in parts)
        return errors / share, share

    @property
    def unwarned_error_rate(self) -> float:
        return max(self._judged()[0], default=np.nan)

    @property
    def breaks_rule(self) -> bool:
        rates, share = self._judged()
        # The second part holds each point of a grid to the limit, for errors with no warning.
        return self._is_over(rates, share) or self._is_over(self.unwarned_errors, 1)

    def _is_over(self, rates: np.ndarray, share: np.ndarray | float) -> bool:
        error = np.sqrt(self.limit * (1 - self.limit) / (share * self.replicates))
        return bool((rates > self.limit + NOISE * error).any())


def _misses(result: pd.DataFrame, truth: np.ndarray) -> np.ndarray:
    low, high = result["conf_low"].to_numpy(), result["conf_high"].to_numpy()
    # A number needed to treat runs through infinity where its limits are in reverse order.
    return np.where(low > high, (truth < low) & (truth > high), (truth < low) | (truth > high))


def figures_of(
    result: pd.DataFrame,
    truth: np.ndarray | None,
    column: str,
    chances: np.ndarray,
    is_exact: bool = False,
) -> Figures:
    """With a `truth`, for each world or each study, of the interval. Without, of the p value."""
    if truth is not None:
        answered = result[["conf_low", "conf_high"]].notna().all(axis=1).to_numpy()
        # A median's interval may have no upper end.
        is_open = result["conf_low"].notna() & result["note_codes"].str.contains("not-reached")
        answered = answered | is_open.to_numpy(bool)
        wrong, limit = _misses(result, truth), MOST_MISSES
    else:
        answered = result[column].notna().to_numpy()
        wrong, limit = result[column].to_numpy(float) < 0.05, MOST_REJECTIONS
    note, distinct = pd.factorize(result["note_codes"].fillna(""))
    warned = np.array([warns_of(column, codes) for codes in distinct])[note]
    kinds = (answered, answered & wrong, answered & ~warned, answered & ~warned & wrong)
    replicates = np.inf if is_exact else len(result) / len(chances)
    return Figures(*((chances * kind).sum(axis=1) for kind in kinds), limit, replicates)


def judge(entry: Entry, studies: Studies) -> Figures:
    truth = np.array([entry.truth(w) for w in studies.worlds])[:, None] if entry.truth else None
    return figures_of(entry.run(studies), truth, entry.column, studies.chances, studies.is_exact)


def measure(
    family: Family, entries: Sequence[Entry], replicates: int
) -> Iterator[tuple[Entry, dict[str, Figures]]]:
    """Each entry's figures by setting. The seed is the setting's, so entries do not affect it."""

    @cache
    def studies(design, setting):
        rng = np.random.default_rng(zlib.crc32(setting.encode()))
        return design(family.settings[setting], rng, replicates)

    for entry in entries:
        yield entry, {name: judge(entry, studies(entry.design, name)) for name in family.settings}
