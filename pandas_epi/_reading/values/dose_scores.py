"""The score of each level of an exposure, for a trend."""

from collections.abc import Mapping, Set, ValuesView
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import CodingError
from ..arguments.names import as_list
from .coding import Coding, Named, coding_of, find_levels
from .data_warnings import suspected_unknowns
from .levels import Level, Levels, as_argument, shown
from .words import word_of


def code_doses(levels: Levels, scores: Any) -> Coding:
    """An arm per level, lowest first, with their scores."""
    scored = _scores(levels, scores)
    try:
        doses = {level: float(score) for level, score in scored.items()}
    except (TypeError, ValueError):
        doses = dict.fromkeys(scored, np.nan)
    if not np.isfinite(list(doses.values())).all():
        raise CodingError(f"scores= for {levels.column!r} must be finite numbers.", "Fix them.")
    order = sorted(levels.present, key=doses.__getitem__)
    coding = coding_of(levels, [[level] for level in order] or [[Level([word_of("none")])]])
    return coding._replace(scores=np.array([doses[level] for level in order] or [0.0]))


def _scores(levels: Levels, scores: Any) -> Mapping[Level, Any]:
    if isinstance(scores, Set):
        raise CodingError(
            f"scores= for {levels.column!r} is a set, which has no order.",
            "Give a list, or a dict from level to number.",
        )
    if isinstance(scores, pd.Series):
        if _is_by_name(levels, scores):
            return _by_name(levels, list(scores.items()))
    elif isinstance(scores, ValuesView):
        scores = list(scores)
    if isinstance(scores, Mapping):
        return _by_name(levels, list(scores.items()))
    numeric = all(level.word.number is not None for level in levels.present)
    if not (levels.yes_no or levels.ordered or numeric):
        raise CodingError(
            f"Column {levels.column!r} holds {levels.found}, which have no order for a trend.",
            "Make it an ordered categorical, with pd.Categorical(values, categories=[...], "
            "ordered=True), or give scores= a dict from level to number.",
        )
    return _own_scores(levels, numeric) if scores is None else _in_order(levels, as_list(scores))


def _is_by_name(levels: Levels, scores: "pd.Series[Any]") -> bool:
    """Whether a Series of scores names the levels in its index.

    An index that only counts the rows, and does not name the levels, leaves it a list.
    """
    if not scores.index.equals(pd.RangeIndex(len(scores))):
        return True
    # A frame's column follows its rows, which need not be in the order of the levels.
    if scores.name is not None and not scores.is_monotonic_increasing:
        raise CodingError(
            f"scores= is a Series whose index only counts rows, so it is not clear which level of "
            f"{levels.column!r} each score is for.",
            "Give a dict from level to number.",
        )
    named = set(map(levels.spelt, scores.index)) - {None}
    return bool(named) and (named >= set(levels.present) or not scores.is_monotonic_increasing)


def _by_name(levels: Levels, scores: list[tuple[Any, Any]]) -> Mapping[Level, Any]:
    named: dict[Level, Any] = {}
    for key, score in scores:
        (level,) = find_levels(levels, Named("scores", [key]))
        if named.setdefault(level, score) is not score and named[level] != score:
            raise CodingError(
                f"scores= has two scores for {level.word.shown} in column {levels.column!r}.",
                "Give each level one.",
            )
    if unscored := [level for level in levels.present if level not in named]:
        raise CodingError(
            f"scores= has no score for {shown(unscored)} in column {levels.column!r}.",
            "Give each level one, or name it in missing=.",
        )
    return named


def _own_scores(levels: Levels, numeric: bool) -> Mapping[Level, Any]:
    if unknowns := suspected_unknowns(levels):
        raise CodingError(
            f"Column {levels.column!r} holds {levels.found}, and {shown(unknowns)} may be no dose.",
            f"Pass missing={as_argument(unknowns)} if that means unknown; "
            "if it is a real level, give scores=.",
        )
    if numeric and not levels.yes_no:
        return {level: level.word.number for level in levels.present}
    return {level: rank for rank, level in enumerate(levels.scale)}


def _in_order(levels: Levels, scores: list[Any]) -> Mapping[Level, Any]:
    for candidates in (levels.all, levels.scale, levels.present):
        if not (levels.yes_no or levels.ordered):
            candidates = sorted(candidates, key=lambda level: level.word.number or 0)
        if len(candidates) == len(scores):
            return dict(zip(candidates, scores, strict=True))
    raise CodingError(
        f"scores= has {len(scores)} numbers, but column {levels.column!r} holds {levels.found}.",
        "Give one per level, in order, or a dict from level to number.",
    )
