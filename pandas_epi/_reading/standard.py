"""Looking up each stratum of the data in a standard population."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._counting.arrays import Array, array_of
from .._counting.encode import encode
from .._errors import EpiError, listing
from .._stats.arrays import Floats, Ints, Mask
from .amounts import read_numbers
from .keys import Key
from .margins import refuse_named_total
from .names import check_name
from .words import Word, word_of, words_of


@dataclass(frozen=True)
class Standard:
    frame: pd.DataFrame
    strata: tuple[Hashable, ...]

    def __post_init__(self) -> None:
        if not isinstance(self.frame, pd.DataFrame) or not self.strata:
            raise EpiError(
                "Standardising needs strata= and standard=, a pandas frame with a row per stratum."
            )
        for name in self.strata:
            check_name(self.frame, name, "For the standard= frame, strata")
        if (twice := _identities(self._keys()).duplicated()).any():
            raise EpiError(
                f"standard= has more than one row for {self.describe(twice)}. Keep one row per "
                "stratum, or add the column that tells them apart to strata=."
            )

    def _keys(self) -> dict[Hashable, Key]:
        return {name: Key(*encode(array_of(self.frame, name))) for name in self.strata}

    def describe(self, rows: Mask) -> str:
        return _describe(self._keys(), rows)

    def advice_for(self, unseen: Mask) -> str:
        """For rows that the data lack. Most often the data's band before them is wider."""
        before = np.append(unseen[1:], False) & ~unseen
        band = self.describe(before) if before.any() else "another stratum"
        return (
            f"no data for {self.describe(unseen)}: if the data count those people under {band}, "
            "merge their population into that row of standard= (leave them out of it only if the "
            "study has no such people)"
        )

    def shares_for(self, keys: Mapping[Hashable, Key], needed: Mask) -> tuple[Ints, Floats]:
        return self.rows_for(keys, needed), self.weights()

    def rows_for(self, keys: Mapping[Hashable, Key], needed: Mask) -> Ints:
        """The standard's row for each stratum; -1 for one that is absent and not `needed`."""
        rows = _identities(self._keys()).get_indexer(_identities(keys))
        if (absent := (rows < 0) & needed).any():
            raise EpiError(
                f"standard= has no row for {_describe(keys, absent)}. Add it there with the same "
                "spelling, or leave that stratum out of the data."
            )
        return rows

    def _numbers(self, name: str) -> Floats:
        check_name(self.frame, name, "standard")
        numbers = read_numbers(array_of(self.frame, name), name, whole=False)
        self._require(~np.isnan(numbers), f"is missing in its column {name!r}")
        return numbers

    def _require(self, holds: Mask, problem: str) -> None:
        if not holds.all():
            raise EpiError(f"In standard=, {self.describe(~holds)} {problem}. Give it a value.")

    def rates(self, per: float) -> Floats:
        """Each row's rate per unit of person-time."""
        if "rate" in self.frame.columns:
            return self._numbers("rate") / per
        if "cases" not in self.frame.columns or "time" not in self.frame.columns:
            raise EpiError(
                "standard= needs a column 'rate', or the columns 'cases' and 'time'. "
                f"It has {listing(map(repr, self.frame.columns))}."
            )
        time = self._numbers("time")
        self._require(time > 0, "has no person-time in its column 'time'")
        return self._numbers("cases") / time

    def weights(self) -> Floats:
        """Each row's share of the standard population."""
        if "population" not in self.frame.columns:
            raise EpiError(
                "standard= needs a column 'population'. "
                f"It has {listing(map(repr, self.frame.columns))}."
            )
        population = self._numbers("population")
        for name, key in self._keys().items():
            refuse_named_total(name, *key, population, (), used=True)
        if not population.sum() > 0:
            raise EpiError("Column 'population' of standard= adds up to 0. Give it people.")
        return population / population.sum()


def _identity(word: Word) -> str:
    is_letter = len(word.label) == 1 and word.side is not None
    return word.stem if is_letter else word.key


def _identities(keys: Mapping[Hashable, Key]) -> pd.MultiIndex:
    """Strata as text, so that 1, 1.0 and "1" meet, and so do a category and its label."""

    def texts(levels: Array) -> Array:
        return np.array([_identity(word) for word in words_of(levels)], object)

    return pd.MultiIndex.from_arrays([texts(key.levels)[key.codes] for key in keys.values()])


def _describe(keys: Mapping[Hashable, Key], rows: Mask) -> str:
    columns = [key.take(np.flatnonzero(rows)[:1000]).values() for key in keys.values()]
    strata = (
        " and ".join(f"{name} = {word_of(v).shown}" for name, v in zip(keys, values, strict=True))
        for values in zip(*columns, strict=True)
    )
    return listing(dict.fromkeys(strata), 5)
