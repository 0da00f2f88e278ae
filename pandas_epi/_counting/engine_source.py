"""A frame of Polars, PyArrow, DuckDB, Ibis or PySpark as a source of counts.

The engine runs a GROUP BY, and its groups become the patterns of a tally.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._errors import EpiError, listing
from .._stats.arrays import Floats, Ints
from .arrays import Array, array_of
from .encode import encode, encode_column
from .engine_frame import EngineFrame, Lazy, fetch, length
from .engines import ARROW, LAZY_POLARS, POLARS, Engine
from .scan import BLOCK_ROWS, INCOMPLETE, TallyRequest
from .source import Source
from .summing import AmountExpressions
from .tally import Tally, count

# The most rows, or groups of rows, that one query may bring into memory.
MOST_ROWS_FETCHED = 5_000_000
# Further columns share a GROUP BY, unless that gives too many groups.
_COLUMNS_AT_ONCE, _MOST_SHARED_GROUPS = 8, 100_000
_PROBES = 2000
_ROWS, _IRREGULAR = "n_rows", "is_irregular"


class _Groups(NamedTuple):
    keys: pd.DataFrame  # a row for each group; other groups may have the same one
    sums: dict[str, Floats]
    lacks: Ints | None


class _TooManyGroups(Exception):
    def __init__(self, names: Sequence[Hashable], some: pd.DataFrame) -> None:
        self.names, self.some = names, some


class EngineSource(Source):
    in_memory = False

    def __init__(self, native: Any, engine: Engine) -> None:
        self._engine, self._frame = engine, EngineFrame(native, engine)
        self._n_rows: int | None = None
        super().__init__(self._frame.schema)

    @property
    def searchable(self) -> Sequence[Hashable]:
        return self._frame.plain_columns

    @property
    def can_give_rows(self) -> bool:
        return self._count_rows() <= MOST_ROWS_FETCHED

    def rows(self, columns: Sequence[Hashable], searched: Sequence[Hashable] = ()) -> pd.DataFrame:
        if not self.can_give_rows:
            raise EpiError(
                f"This call needs each of the {self._count_rows():,} rows of "
                f"{listing(map(repr, columns))}, but at most {MOST_ROWS_FETCHED:,} are fetched "
                f"from {self._engine.frame}. Add by= or strata= to have the rows added up, or "
                f"filter them. {self._if_memory_allows}"
            )
        rows = self._frame.named(
            fetch(self._frame.select(columns, searched), self._frame.unnamed(columns))
        )
        self._check_unchanged(len(rows))
        return rows

    def first_rows(self, columns: Sequence[Hashable], n: int) -> pd.DataFrame:
        return self._frame.named(fetch(self._frame.select(columns).head(n)))

    def rows_above(
        self, name: Hashable, least: float, columns: Sequence[Hashable], most: int
    ) -> pd.DataFrame:
        lazy = self._frame.select(columns, self.searchable)
        chosen = lazy.filter(self._frame.as_number(name) > least)
        # Counted first, so that no rows are fetched in vain.
        if not 0 < length(chosen.head(most + 1)) <= most:
            return self.schema
        rows = self._frame.named(fetch(chosen, self._frame.unnamed(columns)))
        # A note may cite a row by its label, which must not pass for its place in the table.
        among = f" of those where {name} is over {least:,}"
        return rows.set_axis(rows.index.astype(str) + among)

    def tallies(self, request: TallyRequest) -> list[Tally]:
        waiting, tallies = list(request.each), []
        at_once = _COLUMNS_AT_ONCE
        while waiting:
            batch = waiting[:at_once]
            further = [name for names in batch for name in names]
            most = MOST_ROWS_FETCHED
            if len(batch) > 1:
                most = min(most, _MOST_SHARED_GROUPS)
            try:
                groups = self._groups(request, [*request.shared, *further], most)
            except _TooManyGroups as excess:
                if len(batch) == 1:
                    raise self._refusal(request, further, excess) from None
                at_once = 1
                continue
            self._check_unchanged(int(groups.sums["rows"].sum()))
            tallies += _tallies_of(groups, request, batch)
            waiting = waiting[len(batch) :]
        return tallies

    def _groups(self, request: TallyRequest, keys: list[Hashable], most: int) -> _Groups:
        if request.amounts and (summed := self._summed(request, keys, most)):
            return summed
        names = list(dict.fromkeys((*keys, *request.amounts)))
        groups = self._group(self._frame.select(names), names, [], [], most)
        rows = groups[_ROWS].to_numpy(float)
        groups = self._frame.named(groups.drop(columns=_ROWS))
        if not request.amounts:
            return _Groups(groups, {"rows": rows}, None)
        sums, lacks = request.weigh(_arrays(groups, request.amounts))
        return _Groups(groups, {"rows": rows, **{n: v * rows for n, v in sums.items()}}, lacks)

    def _summed(self, request: TallyRequest, keys: list[Hashable], most: int) -> _Groups | None:
        """The groups with their amounts summed by the engine, or None if it cannot do that."""
        if request.summing is None:
            return None
        frame, keys = self._frame, list(dict.fromkeys(keys))
        numbers = {name: f"number{at}" for at, name in enumerate(dict.fromkeys(request.amounts))}
        amounts = request.summing.expressions({name: nw.col(n) for name, n in numbers.items()})
        needed, _ = request.weigh({name: np.zeros(0) for name in numbers})
        if amounts is None or amounts.sums.keys() != needed.keys():
            return None
        lazy = frame.select([*keys, *numbers]).with_columns(
            request.summing.known(name, frame.as_number(name)).alias(number)
            for name, number in numbers.items()
        )
        kinds = {f"kind{at}": kind for at, kind in enumerate(amounts.kinds)}
        sums = {name: f"sum{at}" for at, name in enumerate(amounts.sums)}
        # Arrow aggregates only plain columns.
        extended = lazy.with_columns(
            nw.when(amounts.is_irregular).then(1).otherwise(0).alias(_IRREGULAR),
            *(amounts.sums[name].alias(alias) for name, alias in sums.items()),
            **kinds,
        )
        aggregates = [nw.col(each).sum() for each in sums.values()]
        aggregates += [nw.col(each).max() for each in (*numbers.values(), _IRREGULAR)]
        groups = self._group(extended, keys, list(kinds), aggregates, most)
        if groups[_IRREGULAR].any():
            self._apply_rules(request, lazy, amounts)
            return None
        largest = {name: groups[number].to_numpy(float) for name, number in numbers.items()}
        totals = {name: np.nan_to_num(groups[each].to_numpy(float)) for name, each in sums.items()}
        return _Groups(
            frame.named(groups[[frame.alias[name] for name in keys]]),
            {"rows": groups[_ROWS].to_numpy(float), **totals},
            self._lacks(request, lazy.select(*numbers.values()), largest),
        )

    def _apply_rules(self, request: TallyRequest, lazy: Lazy, amounts: AmountExpressions) -> None:
        """Fetch amounts that may break a rule, so that the rule itself raises its error."""
        aliases = [self._frame.alias[name] for name in dict.fromkeys(request.amounts)]
        irregular = lazy.filter(amounts.is_irregular).select(aliases).head(BLOCK_ROWS)
        request.weigh(_arrays(self._frame.named(fetch(irregular)), request.amounts))

    def _lacks(self, request: TallyRequest, numbers: Lazy, largest: dict[Hashable, Floats]) -> Ints:
        """A group's rows all lack the same, so its largest amounts stand for them."""
        assert request.summing is not None
        if not request.summing.needs_context(largest):
            return request.weigh(largest)[1]
        probes = fetch(numbers.head(_PROBES))
        block = {
            name: np.concatenate([probes[column].to_numpy(float), values])
            for column, (name, values) in zip(probes.columns, largest.items(), strict=True)
        }
        return request.weigh(block)[1][len(probes) :]

    def _group(
        self,
        lazy: Lazy,
        keys: list[Hashable],
        kinds: list[str],
        aggregates: list[nw.Expr],
        most: int,
    ) -> pd.DataFrame:
        """The one GROUP BY, under aliases."""
        aliases = [self._frame.alias[name] for name in keys]
        if self._would_fill_memory(keys):
            raise _TooManyGroups(keys, self.first_rows(keys, BLOCK_ROWS))
        grouped = lazy.group_by(*aliases, *kinds).agg(nw.len().alias(_ROWS), *aggregates)
        groups = fetch(grouped.head(most + 1))
        if len(groups) > most:
            raise _TooManyGroups(keys, self._frame.named(groups[aliases]))
        # Engines give groups in any order, but the first spelling of a level is its label.
        texts = [alias for alias in aliases if groups[alias].dtype.kind == "O"]
        return groups.sort_values(texts, ignore_index=True) if texts else groups

    def _would_fill_memory(self, keys: list[Hashable]) -> bool:
        """Whether the first rows alone have too many groups, on an engine that holds them all."""
        dtypes = [self._frame.dtype[name] for name in keys]
        may_be_continuous = any(each.is_float() or each == nw.Datetime for each in dtypes)
        if self._engine not in (POLARS, LAZY_POLARS, ARROW) or not may_be_continuous:
            return False
        lazy = self._frame.select(keys)
        if 2 * length(lazy.head(_PROBES).unique()) < min(_PROBES, MOST_ROWS_FETCHED):
            return False
        if self.can_give_rows:
            return False
        return length(lazy.head(2 * MOST_ROWS_FETCHED).unique()) > MOST_ROWS_FETCHED

    def _refusal(
        self, request: TallyRequest, further: list[Hashable], excess: _TooManyGroups
    ) -> EpiError:
        some = excess.some.iloc[:BLOCK_ROWS]
        for name in further:
            request.check(name, encode_column(name, array_of(some, name)))
        most_varied = max(excess.names, key=lambda name: some[name].nunique())
        return EpiError(
            f"The values of {listing(map(repr, excess.names))} have over {MOST_ROWS_FETCHED:,} "
            f"combinations, and no more are fetched from {self._engine.frame}. "
            f"{request.why_unsummed}Column {most_varied!r} has the most values: round it or "
            f"group it into bands, or filter the rows. {self._if_memory_allows}"
        )

    @property
    def _if_memory_allows(self) -> str:
        return f"If these columns fit in memory, select them and call {self._engine.to_pandas}."

    def _count_rows(self) -> int:
        if self._n_rows is None:
            self._n_rows = self._frame.count_rows()
        return self._n_rows

    def _check_unchanged(self, n_rows: int) -> None:
        """The answers of several queries are joined, so they must be about the same rows."""
        if self._n_rows not in (None, n_rows):
            raise EpiError(
                f"The data changed during the call: one query found {self._n_rows:,} rows, and "
                f"the next {n_rows:,}. Copy a stream, a random sample or a table that is being "
                "written into a table of its own, and analyse that."
            )
        self._n_rows = n_rows


def _arrays(frame: pd.DataFrame, names: Sequence[Hashable]) -> Mapping[Hashable, Array]:
    return {name: array_of(frame, name) for name in names}


def _tallies_of(
    groups: _Groups, request: TallyRequest, batch: list[tuple[Hashable, ...]]
) -> list[Tally]:
    """Counting again joins what an engine keeps apart: NaN and null, or 0.0 and -0.0."""
    encoded = {name: encode_column(name, array_of(groups.keys, name)) for name in groups.keys}
    shared = {name: encoded[name] for name in request.shared}
    if groups.lacks is not None:
        shared[INCOMPLETE] = encode(groups.lacks)
    tallies = []
    for names in batch:
        for name in names:
            request.check(name, encoded[name])
        axes = {**shared, **{name: encoded[name] for name in names}}
        tallies.append(count(axes, groups.sums, len(groups.sums["rows"])))
    return tallies
