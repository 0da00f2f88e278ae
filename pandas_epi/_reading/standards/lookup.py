"""Looking up each stratum of the data in a standard population."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._counting.arrays import array_of, as_floats, is_numeric
from ..._counting.encode import encode, used_only
from ..._counting.tally import combinations
from ..._errors import EpiError, listing
from ..._stats.arrays import Floats, Ints, Mask, sum_by
from ..._stats.notes import Note
from ..arguments.names import Namesake, check_name
from ..columns.amounts import read_numbers
from ..columns.keys import Key
from ..columns.total_rows import refuse_named_total
from ..values.words import word_of, words_of
from .age_bands import Band
from .alignment import StratumColumn, identity
from .named import ends_in_a_named_standard, named_standard

Keys = Mapping[Hashable, Key]


class _Match(NamedTuple):
    """A number for each stratum that the data and the standard share.

    Several rows of the standard, or several strata of the data, may get the same one.
    """

    of_data: Ints  # -1 for a stratum that is absent and not needed
    of_standard: Ints
    data_warnings: list[Note]

    def summed(self, values: Floats) -> Floats:
        return sum_by(self.of_standard, values, 0)


class Shares(NamedTuple):
    """The standard's weight for each stratum of the data.

    Arrays have an item for each stratum of each group of the data.
    """

    summed_into: Ints  # the stratum itself, unless its band is finer
    share: Floats  # of the standard; 0 for a stratum that is summed into another
    n_needed: int  # how many strata with a share each group must have
    notes: list[Note]


class Standard:
    """A frame with a row per stratum, or the name of a standard population.

    In its methods `keys` labels the data's strata, and one that is `needed` must find its row.
    """

    def __init__(self, standard: Any, strata: tuple[Hashable, ...]) -> None:
        self._name = standard if isinstance(standard, str) else None
        self._frame = standard if self._name is None else _by_name(standard, strata)
        if not isinstance(self._frame, pd.DataFrame) or not strata:
            raise EpiError(
                "Standardising needs strata= and standard=, a pandas frame with a row per stratum."
            )
        if computed := {name.name: name for name in strata if isinstance(name, Namesake)}:
            levels = [computed.get(level, level) for level in self._frame.index.names]
            self._frame = self._frame.rename(columns=computed).rename_axis(levels)
        names = [*self._frame.columns, *self._frame.index.names]
        has_own_name = len(strata) == 1 and strata[0] not in names
        if has_own_name and _known_ends(self._frame, "age"):
            self._frame = self._frame.rename(columns={"age": strata[0]})
        for name in strata:
            check_name(self._frame, name, "For the standard= frame, strata")
        self._keys = {
            name: Key(*used_only(*encode(array_of(self._frame, name)))) for name in strata
        }
        spellings = [
            np.array([identity(word) for word in words_of(key.levels)], object)[key.codes]
            for name, key in self._keys.items()
        ]
        if (twice := pd.MultiIndex.from_arrays(spellings).duplicated()).any():
            raise EpiError(
                f"standard= has more than one row for {self._describe(twice)}. Keep one row per "
                "stratum, or add the column that tells them apart to strata=."
            )

    def shares_for(self, keys: Keys, needed: Mask, group: Ints) -> Shares:
        """Each stratum's share of the standard population.

        Finer bands of the standard are summed. Those of the data are left to the caller.
        """
        shares = self._shares()
        match = self._match(keys, needed, {}, is_population=True)
        shares_of_rows = match.summed(shares)
        row = match.of_data + 1
        shape = [group.max(initial=0) + 1, len(shares_of_rows) + 1]
        together, firsts = combinations([group, row], shape, len(row), sort=True)
        summed_into = firsts[together]
        own = np.append(0, shares_of_rows)[row] * (summed_into == np.arange(len(row)))
        unseen = (shares > 0) & ~np.isin(match.of_standard, match.of_data[needed]) & needed.any()
        notes = list(match.data_warnings)
        if unseen.any():
            notes.append(self._advice_for(unseen))
        return Shares(summed_into, own, int(np.count_nonzero(shares_of_rows)), notes)

    def rates_for(
        self, keys: Keys, needed: Mask, per: float, open_bands: Mapping[Hashable, Band]
    ) -> tuple[Floats, list[Note]]:
        """Each stratum's rate per unit of person-time, 0 where it has none; and notes."""
        cases, time = self._cases_and_time(per)
        match = self._match(keys, needed, open_bands, is_population=False)
        if time is not None:
            cases = match.summed(cases) / match.summed(time)
        elif (shared := np.bincount(match.of_standard)[match.of_standard] > 1).any():
            raise EpiError(
                f"The data's bands are wider than those of standard= ({self._describe(shared)}), "
                "and rates cannot be summed. Give standard= the columns 'cases' and 'time' in "
                "place of 'rate', or give the data its bands."
            )
        return np.append(cases, 0)[match.of_data], match.data_warnings

    def _match(
        self, keys: Keys, needed: Mask, open_bands: Mapping[Hashable, Band], is_population: bool
    ) -> _Match:
        data, standard = [], []
        data_warnings: list[Note] = []
        for name, own in self._keys.items():
            key, words = keys[name], words_of(keys[name].levels)
            # An empty band still ends the one before it, but an empty "Unknown" is no band.
            used = np.array([word.number is not None for word in words], bool)
            used[key.codes[needed]] = True
            theirs = [words[at] for at in np.flatnonzero(used)]
            column = StratumColumn(
                name,
                theirs,
                words_of(own.levels),
                is_population,
                can_sum=is_population or "rate" not in self._frame.columns,
                is_named=bool(self._name),
                known_ends=_known_ends(self._frame, name),
                empty=[words[at] for at in np.flatnonzero(~used)],
            )
            alignment = column.aligned()
            names = np.full(len(words), "", object)
            names[used] = alignment.data
            data.append(names[key.codes])
            standard.append(np.array(alignment.standard, object)[own.codes])
            data_warnings += [*alignment.notes, *column.outrun_by(open_bands.get(name), alignment)]
        rows = pd.MultiIndex.from_arrays(standard)
        of_standard = rows.unique().get_indexer(rows)
        of_data = rows.unique().get_indexer(pd.MultiIndex.from_arrays(data))
        if (absent := (of_data < 0) & needed).any():
            raise EpiError(
                f"standard= has no row for {_describe(keys, absent)}. Add it there with the same "
                f"spelling, or leave that stratum out of the data.{self._edges_hint(keys)}"
            )
        return _Match(of_data, of_standard, data_warnings)

    def _edges_hint(self, keys: Keys) -> str:
        """Both sets of edges, for a column of numbers that goes beyond the standard's."""
        for name, own in self._keys.items():
            if is_numeric(own.levels) and is_numeric(keys[name].levels):
                sides = [np.unique(as_floats(each.levels)) for each in (keys[name], own)]
                if not np.isin(sides[0], sides[1]).all():
                    ours, theirs = (listing((f"{n:g}" for n in side), 25) for side in sides)
                    return (
                        f" In {name!r} the data have {ours}, and the standard has {theirs}. If "
                        "these are edges, give split_time the standard's own: its last band then "
                        "takes all later time, unless until= ends follow-up there."
                    )
        return ""

    def _describe(self, rows: Mask) -> str:
        return _describe(self._keys, rows)

    def _advice_for(self, unseen: Mask) -> Note:
        """The note on rows that the data lack. Most often the data's band before them is wider."""
        before = np.append(unseen[1:], False) & ~unseen
        band = self._describe(before) if before.any() else "another stratum"
        return Note("no-data-for-strata", strata=self._describe(unseen), band=band)

    def _numbers(self, name: str) -> Floats:
        check_name(self._frame, name, "standard")
        numbers = read_numbers(array_of(self._frame, name), name, whole=False)
        self._require(~np.isnan(numbers), f"is missing in its column {name!r}")
        return numbers

    def _require(self, holds: Mask, problem: str) -> None:
        if not holds.all():
            raise EpiError(f"In standard=, {self._describe(~holds)} {problem}. Give it a value.")

    def _cases_and_time(self, per: float) -> tuple[Floats, Floats | None]:
        """The standard's cases and person-time. If it gives rates, those and None."""
        columns = self._frame.columns
        if self._name:
            raise EpiError(
                f"standard={self._name!r} is a population, and has no rates from which to expect "
                "cases. Give a frame of the reference population's rates, or use standardized_rate."
            )
        if "rate" in columns:
            return self._numbers("rate") / per, None
        if "cases" not in columns or "time" not in columns:
            raise EpiError(
                "standard= needs a column 'rate', or the columns 'cases' and 'time'. "
                f"It has {listing(map(repr, columns))}."
            )
        time = self._numbers("time")
        self._require(time > 0, "has no person-time in its column 'time'")
        return self._numbers("cases"), time

    def _shares(self) -> Floats:
        if "population" not in self._frame.columns:
            raise EpiError(
                "standard= needs a column 'population'. "
                f"It has {listing(map(repr, self._frame.columns))}."
            )
        population = self._numbers("population")
        for name, key in self._keys.items():
            refuse_named_total(name, *key, population, (), used=True)
        if not population.sum() > 0:
            raise EpiError("Column 'population' of standard= adds up to 0. Give it people.")
        return population / population.sum()


def _known_ends(frame: pd.DataFrame, name: Hashable) -> dict[float, float]:
    if name not in frame.columns or "population" not in frame.columns:
        return {}
    columns = [array_of(frame, each) for each in (name, "population")]
    if not all(map(is_numeric, columns)):
        return {}
    return ends_in_a_named_standard(*map(as_floats, columns))


def _by_name(name: str, strata: tuple[Hashable, ...]) -> pd.DataFrame:
    frame = named_standard(name, "standard")
    if len(strata) != 1:
        raise EpiError(
            f"standard={name!r} has people by age alone, so strata= must be one column, of age "
            f"bands, not {listing(map(repr, strata)) or 'none'}. Put other columns in by=, or give "
            "a frame with the population of each combination."
        )
    return pd.DataFrame({strata[0]: frame["age"], "population": frame["population"]})


def _describe(keys: Keys, rows: Mask) -> str:
    columns = [key.take(np.flatnonzero(rows)[:1000]).values() for key in keys.values()]
    strata = (
        " and ".join(f"{name} = {word_of(v).shown}" for name, v in zip(keys, values, strict=True))
        for values in zip(*columns, strict=True)
    )
    return listing(dict.fromkeys(strata), 5)
