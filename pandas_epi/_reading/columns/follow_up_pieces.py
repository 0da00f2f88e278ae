"""Recognising a frame whose rows are pieces of people's follow-up, by how they join up."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._counting.arrays import array_of, as_floats, is_numeric
from ..._counting.source import Source
from ..._stats.arrays import Floats, Ints
from ..arguments.query import Query

# The columns that split_time makes.
SCALES = ("age", "period", "follow_up")
START, STOP, CASES, TIME = "start", "stop", "cases", "time"
_ROWS_READ = 5000
# Fewer rows than this can join up by chance.
_FEWEST_JOINS = 3
# In whole days or months, late entrants find stops to meet by chance, but leave many over.
_STOPS_TAKEN_UP = 2 / 3


class PieceColumns(NamedTuple):
    start: Hashable
    stop: Hashable
    sign: Hashable  # a column without which they would not be recognised


def find_pieces(source: Source, query: Query) -> PieceColumns | None:
    frame, time = source.schema, query.amounts.get("time")
    if _are_numbers(frame, START, STOP):
        rows = source.first_rows([START, STOP], _ROWS_READ)
        # A stop that is followed from 0 is suspect even if the rows meet only by chance.
        is_from_zero = time == STOP and "entry" not in query.amounts
        is_suspect = is_from_zero or _are_numbers(frame, CASES, TIME)
        least = 0 if is_suspect else _STOPS_TAKEN_UP
        if _join_up(rows, START, STOP) or (
            source.can_give_rows and _are_shuffled_pieces(source.rows([START, STOP]), least)
        ):
            return PieceColumns(START, STOP, START)
    if query.keeps_times and _are_numbers(frame, time):
        others = [name for name in source.searchable if name != time and _are_numbers(frame, name)]
        rows = source.first_rows([time, *others], _ROWS_READ) if others else frame
        for name in others:
            if _join_up(rows, name, time):
                return PieceColumns(name, time, name)
    if source.in_memory and query.outcome == CASES and _are_numbers(frame, CASES, TIME):
        return PieceColumns(START, STOP, TIME) if _share_labels(frame.iloc[:_ROWS_READ]) else None
    return None


def _are_numbers(frame: pd.DataFrame, *names: Hashable) -> bool:
    columns = (frame[name] if name in frame.columns else None for name in names)
    return all(isinstance(each, pd.Series) and is_numeric(each) for each in columns)


def _spans(frame: pd.DataFrame, *names: Hashable) -> list[Floats]:
    return [as_floats(array_of(frame, name)) for name in names]


def _count_equal(among: Floats, values: Floats) -> Ints:
    """How often each of the values occurs in `among`."""
    ordered = np.sort(among)
    return np.searchsorted(ordered, values, "right") - np.searchsorted(ordered, values, "left")


def _join_up(rows: pd.DataFrame, start_name: Hashable, stop_name: Hashable) -> bool:
    """Whether rows start where the row above stops: under its label, or too often for chance."""
    start, stop = _spans(rows, start_name, stop_name)
    if (start > stop).any():
        return False
    is_late = start[1:] > np.fmin.reduce(start, initial=np.inf)
    joins = is_late & (start[1:] == stop[:-1]) & (start[1:] < stop[1:])
    if not joins.any():
        return False
    if start_name == START:
        labels = pd.factorize(rows.index)[0]
        is_same = labels[1:] == labels[:-1]
        if is_same.any() and 2 * (joins & is_same).sum() > is_same.sum():
            return True
    # Chance is how often a row would meet the stop of a row taken at random.
    equal = _count_equal(stop, start[1:])
    by_chance = (equal * is_late).sum() / len(stop)
    return bool(joins.sum() >= max(_FEWEST_JOINS, (is_late.sum() + by_chance) / 2))


def _are_shuffled_pieces(frame: pd.DataFrame, least: float) -> bool:
    """Whether some rows start at 0, and each of the others at the stop of a row of its own.

    They must take up the share `least` of the stops at those times.
    """
    start, stop = _spans(frame, START, STOP)
    late, needed = np.unique(start[start > 0], return_counts=True)
    if needed.sum() < _FEWEST_JOINS or not (start == 0).any():
        return False
    found = _count_equal(stop, late)
    return bool((found >= needed).all() and needed.sum() >= least * found.sum())


def _share_labels(rows: pd.DataFrame) -> bool:
    """Whether each label's rows stand together, and only the last is ever a case.

    The labels of frames that were concatenated also repeat, but not side by side.
    """
    if rows.index.is_unique:
        return False
    labels = pd.factorize(rows.index)[0]
    cases = as_floats(array_of(rows, CASES))
    goes_on = np.diff(labels) == 0
    are_together = (np.diff(labels) >= 0).all() and labels[-1] > 0
    return bool(are_together and not cases[:-1][goes_on].any() and cases[1:][goes_on].any())
