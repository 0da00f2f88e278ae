"""Matched sets of one case and its controls."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .study import COUNTS, Entry, Family, Studies, equal_chances, long_frame, with_methods
from .worlds import odds


@dataclass(frozen=True)
class Sets:
    n_sets: int
    exposed: tuple[float, float]  # the controls' chance of exposure, in the first and last set
    ratio: float = 3.0


_SETTINGS = {
    "healthy": Sets(120, (0.2, 0.6), 2.0),
    "small": Sets(15, (0.2, 0.6)),
    "rare": Sets(60, (0.02, 0.08)),
    "common": Sets(40, (0.75, 0.95)),
    "strong": Sets(40, (0.1, 0.5), 10.0),
}


def _studies(most_controls, sets, rng, replicates):
    """A world is its odds ratio. Sets have from one control to `most_controls`, in turn."""
    ratios = sorted({1.0, sets.ratio})
    chance = np.linspace(*sets.exposed, sets.n_sets)
    case_odds = np.repeat(ratios, replicates)[:, None] * odds(chance)
    case = rng.binomial(1, case_odds / (1 + case_odds))
    controls = 1 + np.arange(sets.n_sets) % most_controls
    exposed = rng.binomial(controls, chance, case.shape)
    cases = np.stack([1 - case, case], axis=-1)
    frame = long_frame(cases, cases + np.stack([controls - exposed, exposed], axis=-1))
    arguments = COUNTS | {"exposure": "x", "matched": "stratum"}
    return Studies(frame, arguments, ratios, equal_chances(len(ratios), replicates))


def _null_studies(most_controls, sets, rng, replicates):
    return _studies(most_controls, replace(sets, ratio=1.0), rng, replicates)


_KINDS = [("pairs", 1), ("1 to 4 controls", 4)]
_INTERVALS = [
    Entry("odds_ratio", design, float, options, "matched", name)
    for name, most_controls in _KINDS
    for design in [partial(_studies, most_controls)]
    for options in with_methods("wald score exact mid-p")
]
_TESTS = [
    Entry("association_tests", partial(_null_studies, most), variant=name, rows={"test": "mcnemar"})
    for name, most in _KINDS
]

FAMILIES = [
    Family("matched", _SETTINGS, _INTERVALS, 5_000),
    Family("matched-tests", _SETTINGS, _TESTS),
]
