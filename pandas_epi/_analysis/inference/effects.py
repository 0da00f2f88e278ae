"""What an estimator finds in the patterns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._reading.arguments.settings import Settings
from ..._stats.arrays import Floats, Mask, Texts, repeated
from ..._stats.cluster_correction import WorkingModel
from ..._stats.estimand import Estimand
from ..._stats.estimates import Interval, JointTest
from ..._stats.notes import Note, NoteRows, Notes
from ..._stats.risks_and_rates import Estimate
from ..data.counts import Counts
from ..data.patterns import Patterns


@dataclass
class LevelEffects:
    """One exposure's effects. Arrays are of (group, exposed arm), and ratios are logged."""

    centre: Floats
    influence: Callable[[int], Floats]  # on one of the effects
    working: Callable[[int], WorkingModel]  # the same, laid out for the small-sample correction
    method: Texts  # per group
    notes: Notes
    # For independent people, where the method has its own.
    variance: Floats | None = None
    covariance: Callable[[], Floats] | None = None
    ratio_test: Callable[[], JointTest] | None = None
    interval: Interval | None = None  # where it is not Wald's
    extra: dict[str, Floats] = field(default_factory=dict)
    is_conditional: Mask | bool = False  # whether sparse strata do it no harm
    needs_large_arms: bool = False  # its variance is far too small in an arm of few people

    weights_strata: bool = False  # so that a small stratum can count for much

    @classmethod
    def of(
        cls,
        estimates: Sequence[Estimate],
        working: Callable[[int, Estimate], WorkingModel],
        method: str,
    ) -> "LevelEffects":
        """Gather each level's estimate. `working` takes a level and its estimate."""
        centre = np.column_stack([each.value for each in estimates])
        variances = [each.variance for each in estimates if each.variance is not None]
        return cls(
            centre,
            lambda at: estimates[at].influence(),
            lambda at: working(at + 1, estimates[at]),
            repeated(method, len(centre)),
            Notes(centre.size),
            np.column_stack(variances) if variances else None,
        )

    def copy(self) -> "LevelEffects":
        """A copy whose notes and further columns can be changed on their own."""
        return replace(self, notes=Notes.of(self.notes.rows), extra=dict(self.extra))

    def note(self, where: Mask, note: Note, **by_group: NDArray) -> None:
        """Add a note to groups, or to effects. `by_group` are further values of the note."""
        by_row = {name: each.repeat(self.centre.shape[1]) for name, each in by_group.items()}
        self.notes.add(self._per_effect(where).ravel(), note, **by_row)

    def refuse(self, where: Mask, note: Note, **by_group: NDArray) -> None:
        """Blank these estimates, and replace their notes with this one."""
        where = self._per_effect(where)
        self.centre = np.where(where, np.nan, self.centre)
        self.notes.clear(where.ravel())
        self.note(where, note, **by_group)

    def notes_of_first(self, where: Mask) -> NoteRows:
        """For each group, the notes of its first effect that is marked in `where`."""
        return self.notes.rows.reshape(where.shape)[np.arange(len(where)), where.argmax(axis=1)]

    def _per_effect(self, where: Mask) -> Mask:
        return np.broadcast_to(where[:, None] if where.ndim == 1 else where, self.centre.shape)


FindEffects = Callable[[Any, Patterns, Settings], LevelEffects]


def effects_in(
    counts: Counts, find: FindEffects, effect: Estimand, settings: Settings
) -> tuple[LevelEffects, Patterns]:
    """Run an estimator on the people behind the counts, unless they have kept what it found."""
    patterns = counts.patterns()
    if counts.fitted is None:
        return find(effect, patterns, settings), patterns
    key = find, effect, settings.method
    if key not in counts.fitted:
        counts.fitted[key] = find(effect, patterns, settings)
    return counts.fitted[key].copy(), patterns


def by_either_estimator(
    where: Mask,
    one: FindEffects,
    other: FindEffects,
    effect: Any,
    patterns: Patterns,
    settings: Settings,
) -> LevelEffects:
    """Run the first estimator in the groups marked in `where`, and the second in the rest."""
    if not where.any():
        return other(effect, patterns, settings)
    if where.all():
        return one(effect, patterns, settings)
    parts = [np.flatnonzero(where[patterns.sample.owner] == side) for side in (True, False)]
    a = one(effect, patterns.take(parts[0]), settings)
    b = other(effect, patterns.take(parts[1]), settings)

    def chosen(first: Any, second: Any) -> Any:
        if first is None or second is None:
            return None
        if callable(first):
            return lambda: chosen(first(), second())
        if isinstance(first, tuple):
            return type(first)(*map(chosen, first, second))
        further_axes = tuple(range(1, np.ndim(first)))
        return np.where(np.expand_dims(where, further_axes), first, second)

    def influence(at: int) -> Floats:
        values = np.zeros(len(patterns.sample))
        values[parts[0]], values[parts[1]] = a.influence(at), b.influence(at)
        return values

    def working(at: int) -> WorkingModel:
        values, jump = np.zeros((2, len(patterns.sample)))
        merged = []
        for rows, own in zip(parts, (a.working(at), b.working(at)), strict=True):
            values[rows], jump[rows] = own.influence, own.jump
            merged += [part._replace(fit=part.fit.among(rows)) for part in own.parts]
        return WorkingModel(values, merged, jump)

    names = ["centre", "method", "is_conditional", "interval"]
    names += ["variance", "covariance", "ratio_test"]
    a.notes.rows = np.where(np.repeat(where, a.centre.shape[1]), a.notes.rows, b.notes.rows)
    merged = {name: chosen(getattr(a, name), getattr(b, name)) for name in names}
    return replace(a, influence=influence, working=working, **merged)
