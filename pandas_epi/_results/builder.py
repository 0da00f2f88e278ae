"""The one builder of result frames."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._counting.arrays import Array, unwrapped
from .._counting.encode import Encoded, concatenate, encode
from .._errors import EpiError
from .._reading.arguments.names import plain_name
from .._reading.arguments.query import Query, VarianceKind
from .._reading.arguments.settings import ALL, COHORT, EFRON, Settings
from .._reading.columns.exposure_and_outcome import CodedColumn
from .._reading.values.words import label_of
from .._stats.arrays import Ints, Mask, Texts, filled, texts
from .._stats.estimates import Estimates, JointTest
from .._stats.notes import NoteRows
from .schema import (
    COMPARISON_COLUMNS,
    FREQUENCY_COLUMNS,
    KNOWN,
    LABEL_COLUMNS,
    LATER_COLUMNS,
    MARGIN,
    NOTE,
    NOTE_CODES,
    REPORT_INFO,
    STD_ERROR,
    SUFFIX,
    TEST_COLUMNS,
    USUAL_COLUMNS,
)
from .stored_notes import note_columns
from .text_columns import distinct, text_column

# Each is an array, or one value that fills the column.
Columns = Mapping[Any, Any]


@dataclass(frozen=True)
class Subject:
    """What all the rows of one analysis are about."""

    query: Query
    outcome: CodedColumn
    n_groups: int
    groups: Mapping[Hashable, Array]  # each group's `by` keys
    index: "pd.Index[Any] | None"  # the input's, where each row is a group


@dataclass(frozen=True)
class ResultRows:
    """Rows on their way to a result frame.

    Three columns are still data: `note` holds tuples of notes, `adjusted_for` tuples of names,
    and `report_info` the kind of variance. Those in `KNOWN` go into `report_info`.
    """

    query: Query
    groups: Mapping[Hashable, Array]
    index: "pd.Index[Any] | None"
    group: Ints  # each row's
    columns: Columns
    strata: tuple[Hashable, ...] = ()  # those of the columns that name a stratum

    def take(self, rows: Ints) -> "ResultRows":
        columns = {n: filled(each, len(self.group))[rows] for n, each in self.columns.items()}
        return replace(self, group=self.group[rows], columns=columns)

    def with_columns(self, columns: Columns) -> "ResultRows":
        return replace(self, columns={**self.columns, **columns})


def result_rows(subject: Subject, settings: Settings, group: Ints, columns: Columns) -> ResultRows:
    """Add to these columns what every result states, and put them in order."""
    query = subject.query
    stated: dict[str, Any] = {"outcome": subject.outcome.name, REPORT_INFO: query.stated_variance}
    if query.adjusted_for:
        stated["adjusted_for"] = query.adjusted_for
    if settings.design != COHORT:
        stated["design"] = settings.design
    layout: Sequence[str] = TEST_COLUMNS
    if "measure" in columns:
        layout = COMPARISON_COLUMNS if "exposure" in columns else FREQUENCY_COLUMNS
        stated |= _of_measure(subject, settings)
        if "dof" in columns and not query.uses_sandwich:
            stated[REPORT_INFO] = VarianceKind.ROWS
    every = {**stated, **columns}
    ordered = {name: every[name] for name in layout if name in every} | every
    return ResultRows(query, subject.groups, subject.index, group, ordered)


def _of_measure(subject: Subject, settings: Settings) -> dict[str, Any]:
    query = subject.query
    columns: dict[str, Any] = {
        "event": subject.outcome.labels[1],
        "conf_level": settings.conf_level,
    }
    if settings.target != ALL:
        columns["target"] = settings.target
    if settings.ties != EFRON:
        columns["ties"] = settings.ties
    if query.at is not None and not query.is_whole_curve:
        columns["at"] = query.at
    if competing := query.named("competing", query.outcome):
        columns["competing"] = joined(map(label_of, competing))
    return columns


def estimate_columns(
    measure: str, result: Estimates, settings: Settings, has_std_error: bool = True
) -> dict[Any, Any]:
    columns = {
        "measure": measure,
        "estimate": result.estimate,
        "conf_low": result.low,
        "conf_high": result.high,
        "method": result.method,
        NOTE: result.notes.rows,
        **result.extra,
    }
    if has_std_error:
        columns[STD_ERROR] = result.std_error
    if settings.correction:
        columns["correction"] = result.correction
    if result.p_homogeneity is not None:
        columns["p_homogeneity"] = result.p_homogeneity
    return columns


def columns_of_tests(names: Texts, test: JointTest, notes: NoteRows) -> dict[Any, Any]:
    columns = {
        "test": names,
        "statistic": test.statistic,
        "dof": test.dof,
        "p_value": test.p,
        NOTE: notes,
    }
    if test.denominator_dof is not None:
        columns["denominator_dof"] = test.denominator_dof
    return columns


def stacked(parts: Sequence[ResultRows]) -> ResultRows:
    """Join rows of the same groups. Each group's rows come together, in the parts' order."""
    if len(parts) == 1:
        return parts[0]
    widest = max(parts, key=lambda part: len(part.columns.keys() - {*_new_columns(part), *KNOWN}))
    names = dict.fromkeys(name for part in (widest, *parts) for name in part.columns)
    group = np.concatenate([part.group for part in parts])
    every = replace(parts[0], group=group, columns={name: _column(parts, name) for name in names})
    return every.take(np.argsort(group, kind="stable"))


def interleaved(parts: Sequence[ResultRows]) -> ResultRows:
    """Join parts of one length: the first row of each, then the second of each, and so on."""
    every = stacked([replace(part, group=np.arange(len(part.group))) for part in parts])
    return replace(every, group=parts[0].group[every.group])


def _column(parts: Sequence[ResultRows], name: Hashable) -> Any:
    example = next(filled(part.columns[name], 1) for part in parts if name in part.columns)
    blank = "" if example.dtype.kind in "OU" else np.nan
    return concatenate([filled(part.columns.get(name, blank), len(part.group)) for part in parts])


def result_frame(parts: Sequence[ResultRows]) -> pd.DataFrame:
    """The result that the user gets: the keys, the figures, and then the notes."""
    rows, is_margin = _with_margin(parts)
    names = _names_in_order(rows)
    keys: dict[Hashable, Any] = {}
    for name, values in rows.groups.items():
        taken = {*names.values(), *(rows.groups.keys() - {name}), *keys}
        keys[free_name(plain_name(name), "by_", taken)] = values.take(rows.group)
    columns = {**rows.columns, **_text_columns(rows, names, keys, is_margin)}
    full = {shown: _finished(columns[name], len(rows.group)) for name, shown in names.items()}
    index = pd.RangeIndex(len(rows.group)) if rows.index is None else rows.index
    if len(index) != len(rows.group):
        index = index.take(rows.group)
    return pd.DataFrame({**keys, **full}, index=index)


def _finished(values: Any, size: int) -> Array:
    is_text = isinstance(values, str) or (isinstance(values, np.ndarray) and values.dtype == object)
    return text_column(*distinct(values), size) if is_text else filled(values, size)


def _with_margin(parts: Sequence[ResultRows]) -> tuple[ResultRows, Mask | None]:
    """Stack the parts, with any that are of everyone as a last group. The mask marks its rows."""
    rows = stacked([part for part in parts if not part.query.is_margin])
    margins = [part for part in parts if part.query.is_margin]
    if not margins:
        return rows, None
    last = len(next(iter(rows.groups.values())))
    rows = replace(rows, groups=keys_with_margin(rows.groups))
    rows = stacked([rows, *(replace(part, group=part.group + last) for part in margins)])
    return rows, rows.group == last


def keys_with_margin(groups: Mapping[Hashable, Array]) -> dict[Hashable, Array]:
    """Each key with "All" at its end. The keys become text, as Parquet holds no mixed column."""
    keys = {}
    for name, values in groups.items():
        codes, levels = encode(values)
        labels = texts([label_of(level) or None for level in levels])
        if MARGIN in labels[codes]:
            raise EpiError(
                f"Column {name!r} holds {MARGIN!r}, which margins= uses for everyone. If those "
                "rows are totals, drop them. Otherwise rename the value."
            )
        keys[name] = unwrapped(pd.Series(np.append(labels[codes], MARGIN)))
    return keys


def _new_columns(rows: ResultRows) -> list[str]:
    """The columns that came with format 3, which follow all those released before."""
    names = [STD_ERROR, REPORT_INFO, NOTE_CODES]
    if np.any(rows.columns[REPORT_INFO] == VarianceKind.ROWS):
        return ["dof", *names]
    return names


def _names_in_order(rows: ResultRows) -> dict[Hashable, Hashable]:
    """Each column, and its name in the frame."""
    present, new = [*rows.columns, NOTE_CODES], _new_columns(rows)
    later = [name for name in LATER_COLUMNS if name not in new] + new
    if "test" in rows.columns:
        later.remove("dof")  # which tests have always had
    names = {name: plain_name(name) for name in present if name not in (*later, *KNOWN)}
    keys = set(map(plain_name, (*rows.groups, *rows.strata)))
    return names | {n: n + SUFFIX if n in keys else n for n in later if n in present}


def _text_columns(
    rows: ResultRows, names: Columns, keys: Columns, is_margin: Mask | None
) -> dict[str, Any]:
    """The notes and the adjustment in words, and all that a report needs in `report_info`."""
    columns, query = rows.columns, rows.query
    further = (shown for name, shown in names.items() if name not in {*USUAL_COLUMNS, *rows.strata})
    shared = {
        "keys": list(map(str, keys)),
        "strata": list(map(str, rows.strata)),
        "further": list(further),
        "weights": str(query.amounts["weights"]) if query.weighted else "",
        "matched": list(map(str, query.matched)),
        "subset": "" if query.subset is None else str(query.subset),
        **{n: str(query.amounts.get(n, "")) for n in ("time", "entry") if query.keeps_times},
    }
    codes, adjustments = distinct(columns.get("adjusted_for", ()))
    by_row = {
        "variance": distinct(columns[REPORT_INFO]),
        "adjusted_for": (codes, [list(map(str, each)) for each in adjustments]),
    }
    if "reference" in columns:
        by_row["more_levels"] = _has_more_levels(columns, len(rows.group))
    if "p_overall" in columns and "reference" in columns:
        by_row["joint_p"] = _has_joint_p(columns, len(rows.group))
    if "variable_level" in columns and "smd" in columns:
        by_row |= _what_is_compared(columns, len(rows.group))
    if KNOWN[0] in columns and "exposed_total" in columns:
        by_row["known"] = _known(columns)
    if is_margin is not None:
        by_row["margin"] = is_margin.astype(np.intp), [False, True]
    labels = {names[n]: columns[n] for n in (*LABEL_COLUMNS, *rows.strata) if n in columns}
    words = texts([joined(each) for each in adjustments])
    return {
        **note_columns(columns[NOTE], shared, by_row, {**keys, **labels}),
        "adjusted_for": words[0] if len(words) == 1 else words[codes],
    }


def _known(columns: Columns) -> Encoded:
    """The cases and controls of known exposure, in the rows whose own counts do not give them."""
    known = np.column_stack([columns[name] for name in KNOWN])
    own = [columns[f"exposed_{n}"] + columns[f"unexposed_{n}"] for n in ("cases", "total")]
    is_needed = (np.abs(known - np.column_stack(own)) > 0).any(axis=1)  # never where one is NaN
    pairs, place = np.unique(known[is_needed], axis=0, return_inverse=True)
    codes = np.zeros(len(known), np.intp)
    codes[is_needed] = place.ravel() + 1
    return codes, [[], *([round(cases), round(people - cases)] for cases, people in pairs)]


def _has_more_levels(columns: Columns, size: int) -> Encoded:
    """Mark the rows of 1 and 0 whose exposure has other values too, and so is no yes and no."""
    codes, levels = distinct(columns["level"])
    is_code = np.array([level in ("0", "1") for level in levels], bool)
    if is_code.all() or not is_code.any():
        return distinct(())
    exposure, _ = encode(filled(columns["exposure"], size))
    has_more = is_code[codes] & np.isin(exposure, exposure[~is_code[codes]])
    return has_more.astype(np.intp), [False, True]


def _has_joint_p(columns: Columns, size: int) -> Encoded:
    """Mark the rows whose exposure has several levels besides its reference."""
    exposure = encode(filled(columns["exposure"], size))[0].astype(np.intp)
    level, reference = (filled(columns[name], size) for name in ("level", "reference"))
    contrasts = np.column_stack([exposure, encode(level)[0]])[level != reference]
    found, n_contrasts = np.unique(np.unique(contrasts, axis=0)[:, 0], return_counts=True)
    return np.isin(exposure, found[n_contrasts > 1]).astype(np.intp), [False, True]


def _what_is_compared(columns: Columns, size: int) -> dict[str, Encoded]:
    """The groups and categories behind a Table 1's SMD and p, even if rows are later dropped."""
    variable, category, level = (
        encode(filled(columns[name], size))[0].astype(np.intp)
        for name in ("variable", "variable_level", "level")
    )

    def per_variable(codes: Ints, less: int) -> Encoded:
        width = codes.max(initial=0) + 1
        counts = np.bincount(np.unique(variable * width + codes) // width) - less
        return variable, counts.tolist()

    return {"n_levels": per_variable(level, 1), "n_categories": per_variable(category, 0)}


def free_name(name: Hashable, prefix: str, taken: set[Hashable]) -> Hashable:
    while name in taken:
        name = f"{prefix}{name}"
    return name


def joined(names: Iterable[Hashable]) -> str:
    return ", ".join(map(str, names))
