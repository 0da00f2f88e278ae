"""From the parameters of a planned study to a row for each scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import ArgumentError, EpiError, check_choice
from ..._reading.arguments.settings import DEFAULTS, as_number
from ..._results.stored_notes import note_columns
from ..._stats import planning
from ..._stats.arrays import Floats, Mask, as_integers
from ..._stats.notes import Note, Notes
from ..._stats.planning import Groups
from ..._stats.tables.effect import SMALL_EXPECTED

Columns = dict[str, Any]
_MOST_PEOPLE = 2**53


class _Range(NamedTuple):
    holds: Callable[[Floats], Mask]
    words: str


_FRACTION = _Range(lambda x: (x > 0) & (x < 1), "between 0 and 1")
_POSITIVE = _Range(lambda x: (x > 0) & (x < np.inf), "a finite number over 0")
_PEOPLE = _Range(lambda x: (x >= 2) & (x % 1 == 0), "a whole number of people, 2 or more")
_RANGES = {
    **dict.fromkeys(("unexposed_risk", "controls_exposed", "prevalence", "margin"), _FRACTION),
    **dict.fromkeys(("power", "conf_level"), _FRACTION),
    **dict.fromkeys(("risk_ratio", "odds_ratio", "ratio", "design_effect"), _POSITIVE),
    "n": _PEOPLE,
    "population": _Range(lambda x: _PEOPLE.holds(x) | (x == np.inf), _PEOPLE.words),
}
_DEFAULTS = {
    "ratio": 1,
    "power": 0.8,
    "conf_level": DEFAULTS["conf_level"],
    "design_effect": 1,
    "population": np.inf,
}


@dataclass(frozen=True)
class _Comparison:
    """The names of a study's two parameters, of the share that follows, and of its sizes."""

    baseline: str
    effect: str
    share: str
    sizes: tuple[str, str]
    share_at: Callable[[Floats, Floats], Floats]


_COMPARISONS = {
    (each.baseline, each.effect): each
    for each in (
        _Comparison(
            "unexposed_risk",
            "risk_ratio",
            "exposed_risk",
            ("n_exposed", "n_unexposed"),
            np.multiply,
        ),
        _Comparison(
            "controls_exposed",
            "odds_ratio",
            "cases_exposed",
            ("n_cases", "n_controls"),
            planning.share_at_odds_ratio,
        ),
    )
}
_SURVEY = ("prevalence", "margin")
_ONLY_A_MARGIN = "a survey's size rests on margin= and conf_level="
# Why a study does not take an argument.
_UNUSED = {
    "population": "a comparison is about cause, not about one finite population",
    "ratio": "a survey has one group",
    "power": f"{_ONLY_A_MARGIN}, with no test",
    "method": f"{_ONLY_A_MARGIN}, by one formula",
    "conf_level": "a survey's power is itself the level at which the margin holds",
}


def run_sample_size_or_power(goal: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each scenario. `goal` is given: "power" to find a size, "n" to find a power."""
    given = {name: value for name, value in arguments.items() if value is not None}
    study = _study(given)
    if goal == "n" and "n" not in given:
        raise ArgumentError("power needs n=: the number of people in the whole study.")
    if study == _SURVEY:
        takes = ["n" if goal == "n" else "conf_level", "design_effect", "population"]
    else:
        takes = ["ratio", goal, "conf_level", "design_effect", "method"]
    if unused := [name for name in given if name not in (*study, *takes)]:
        raise EpiError(f"{unused[0]}= cannot join {study[0]}=, as {_UNUSED[unused[0]]}. Drop it.")
    numbers = {n: given.get(n, _DEFAULTS.get(n)) for n in (*study, *takes) if n != "method"}
    scenarios = _scenarios(numbers)
    if study == _SURVEY:
        columns = _survey(scenarios)
    else:
        columns = _comparison(_COMPARISONS[study], scenarios, given.get("method", "fleiss"))
    return pd.DataFrame(columns, index=_index(numbers, len(columns["note"])))


def _study(given: Mapping[str, Any]) -> tuple[str, str]:
    named = [name for study in (*_COMPARISONS, _SURVEY) for name in study if name in given]
    if tuple(named) not in (*_COMPARISONS, _SURVEY):
        raise ArgumentError(
            f"The call has {', '.join(f'{name}=' for name in named) or 'no study'}. Pass one pair: "
            "unexposed_risk= and risk_ratio= for a cohort or trial, controls_exposed= and "
            "odds_ratio= for a case-control study, or prevalence= and margin= for a survey."
        )
    return named[0], named[1]


def _scenarios(numbers: Mapping[str, Any]) -> dict[str, Floats]:
    arrays = {name: _read(name, values) for name, values in numbers.items()}
    try:
        broadcast = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name}= {each.shape}" for name, each in arrays.items() if each.ndim)
        raise EpiError(
            f"The shapes do not broadcast: {shapes}. Give numbers, or lists of one length."
        ) from None
    return {name: each.ravel() for name, each in zip(arrays, broadcast, strict=True)}


def _read(name: str, values: Any) -> Floats:
    # As objects, so that True and "0.5" are not taken for numbers.
    items = np.asarray(values, object)
    if not items.size:
        raise EpiError(f"{name}= is empty. Give it at least one number.")
    numbers = np.vectorize(as_number, [float])(items)
    outside = ~_RANGES[name].holds(numbers)
    if outside.any():
        value = numbers[outside][0]
        shown = f"{items[outside][0]!r:.40}" if np.isnan(value) else f"{value:.15g}"
        is_percent = _RANGES[name] is _FRACTION and 1 <= value < 100
        hint = f" For {value:g}% pass {name}={value / 100:g}." if is_percent else ""
        raise EpiError(f"{name}={shown} must be {_RANGES[name].words}.{hint}")
    return numbers


def _index(numbers: Mapping[str, Any], size: int) -> "pd.Index[Any] | None":
    """The index of any Series given, so that the result lines up with their frame."""
    indexes = {name: each.index for name, each in numbers.items() if isinstance(each, pd.Series)}
    first = next(iter(indexes.values()), None)
    if first is not None and not all(first.equals(each) for each in indexes.values()):
        names = " and ".join(f"{name}=" for name in indexes)
        raise EpiError(f"{names} are Series with different indexes. Align them, or give lists.")
    return first if first is not None and len(first) == size else None


def _refuse(where: Mask, message: str, **values: Floats) -> None:
    """Raise if any scenario is marked, with the first one's values in the message."""
    if where.any():
        raise EpiError(message.format(**{name: each[where][0] for name, each in values.items()}))


def _comparison(study: _Comparison, s: dict[str, Floats], method: str) -> Columns:
    check_choice("method", method, planning.METHODS, " for planning a comparison")
    baseline, effect = s[study.baseline], s[study.effect]
    groups = Groups(study.share_at(baseline, effect), baseline, s["ratio"])
    _refuse(
        groups.first > 1,
        "risk_ratio={effect:g} takes unexposed_risk={baseline:g} to a risk past 1. "
        "It must be over 0 and at most {most:g}.",
        effect=effect,
        baseline=baseline,
        most=1 / baseline,
    )
    if "n" in s:
        first = s["n"] / (1 + groups.ratio)
        sizes = first, s["n"] - first, _people(s["n"], "n=")
        power = planning.power_of(first / s["design_effect"], groups, method, s["conf_level"])
    else:
        sizes, power = _sizes(study, groups, s, method), s["power"]
    return {
        study.baseline: baseline,
        study.share: groups.first,
        study.effect: effect,
        "ratio": groups.ratio,
        **dict(zip((*study.sizes, "n_total"), sizes, strict=True)),
        "power": power,
        "conf_level": s["conf_level"],
        "design_effect": s["design_effect"],
        "method": method,
        **note_columns(_notes(groups.common, np.minimum(*sizes[:2]) / s["design_effect"]).rows),
    }


def _sizes(
    study: _Comparison, groups: Groups, s: dict[str, Floats], method: str
) -> tuple[Any, ...]:
    _refuse(
        s[study.effect] == 1,
        f"{study.effect}=1 is no effect, which no size can show. Pass a ratio over or under 1.",
    )
    _refuse(
        s["power"] <= 1 - s["conf_level"],
        "power={power:g} must be between 1 - conf_level, which is {alpha:g}, and 1.",
        power=s["power"],
        alpha=1 - s["conf_level"],
    )
    size = planning.size_for(s["power"], groups, method, s["conf_level"]) * s["design_effect"]
    cause = f"{study.baseline}=, {study.effect}= and ratio="
    first, second = _people(size, cause), _people(size * groups.ratio, cause)
    return first, second, first + second


def _survey(s: dict[str, Floats]) -> Columns:
    prevalence, margin, population = s["prevalence"], s["margin"], s["population"]
    if "n" in s:
        _refuse(
            s["n"] > population,
            "n={n:.0f} must be between 2 and population={most:.0f}.",
            n=s["n"],
            most=population,
        )
        size = s["n"]
        # A design effect under 1 cannot make a sample worth more than a census.
        worth = np.where(size < population, np.minimum(size / s["design_effect"], population), size)
        level = {"power": planning.chance_within(margin, worth, prevalence, population)}
    else:
        worth = planning.size_within(margin, s["conf_level"], prevalence, population)
        size = np.minimum(worth * s["design_effect"], population)
        level = {"conf_level": s["conf_level"]}
    people = _people(size, "n=" if "n" in s else "margin=")
    notes = _notes(prevalence, worth)
    notes.add(people == population, Note("whole-population"))
    return {
        "prevalence": prevalence,
        "margin": margin,
        "population": population,
        "n_total": people,
        **level,
        "design_effect": s["design_effect"],
        "method": "wald",
        **note_columns(notes.rows),
    }


def _people(size: Floats, cause: str) -> Any:
    _refuse(~(size < _MOST_PEOPLE), f"The study would have over 2**53 people. Check {cause}.")
    return as_integers(np.maximum(np.ceil(size), 1))


def _notes(share: Floats, people: Floats) -> Notes:
    notes = Notes(len(share))
    notes.add(
        planning.least_expected(share, people) < SMALL_EXPECTED,
        Note("small-expected-plan", least=SMALL_EXPECTED),
    )
    return notes
