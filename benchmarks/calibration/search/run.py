"""Try many designs briefly, then rerun the worst with fresh seeds and more studies."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pandas_epi import EpiError

from ..rule import Figures
from .design import Design
from .draw import draw
from .judging import analyse, judge

FIRST_REPLICATES, RERUN_REPLICATES = 300, 3000
_SHARE_FOR_RERUNS = 0.4
# One slow design must not use up the budget: this is its most, at first and in a rerun.
_FIRST_SHARE, _RERUN_SHARE = 0.003, 0.03


_MOST_SECONDS_FOR_TWO = 0.5


@dataclass(frozen=True)
class Finding:
    name: str
    design: Design
    figures: Figures

    @property
    def excess(self) -> float:
        """The error rate with no warning, less the limit. Minus infinity if nearly all warn."""
        return np.nan_to_num(self.figures.unwarned_error_rate - self.figures.limit, nan=-np.inf)


@dataclass
class Search:
    tried: list[Finding] = field(default_factory=list)
    rerun: list[Finding] = field(default_factory=list)  # the worst first
    too_slow: list[str] = field(default_factory=list)
    raised: dict[str, Exception] = field(default_factory=dict)

    @property
    def not_rerun(self) -> list[Finding]:
        """Those that broke the rule at first, for which there was no more time."""
        done = {each.name for each in self.rerun}
        return [each for each in self.tried if each.figures.breaks_rule and each.name not in done]


def examine(
    name: str, replicates: int = RERUN_REPLICATES, seed: int = 1, seconds: float = np.inf
) -> Finding:
    design = draw(name)
    return Finding(name, design, judge(design, replicates, seed, seconds))


def _is_slow(name: str) -> bool:
    """Studies that are fitted together wait for the slowest, so one call could use the budget."""
    design, rng = draw(name), np.random.default_rng(0)
    for _ in range(2):  # the first also imports what it needs
        start = time.process_time()
        with suppress(EpiError):  # so few studies may lack the reference
            analyse(design, rng, 2)
    return time.process_time() - start > _MOST_SECONDS_FOR_TWO


def _names(targets: Sequence[str], first_seed: int) -> Iterator[str]:
    return (f"{target}:{seed}" for seed in count(first_seed) for target in targets)


def search(
    targets: Sequence[str], seconds: float, first_seed: int = 0, most_designs: float = np.inf
) -> Search:
    """`seconds` are of processor time. Each target is tried once, however few they are."""
    found, start, targets = Search(), time.process_time(), list(dict.fromkeys(targets))
    for at, name in enumerate(_names(targets, first_seed)):
        is_late = time.process_time() - start > seconds * (1 - _SHARE_FOR_RERUNS)
        if at >= most_designs or (is_late and at >= len(targets)):
            break
        try:
            if _is_slow(name):
                found.too_slow.append(name)
                continue
            found.tried.append(examine(name, FIRST_REPLICATES, 0, _FIRST_SHARE * seconds))
        except Exception as error:  # A crash is a finding too, and must not lose the others.
            found.raised[name] = error
    for suspect in sorted(found.tried, key=lambda each: -each.excess):
        if found.rerun and (time.process_time() - start > seconds or suspect.excess < -0.01):
            break
        found.rerun.append(examine(suspect.name, RERUN_REPLICATES, 1, _RERUN_SHARE * seconds))
    found.rerun.sort(key=lambda each: -each.excess)
    return found
