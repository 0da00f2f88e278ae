"""What sets each row of a result apart. What they all share is left to the caption."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from ..._reading.arguments.settings import EFRON, EXPOSED, OVERLAP
from ..._results.schema import ADJUSTED, CRUDE, JOINT, WITHIN
from ..rows import Row, differ_in_time
from ..wording import number_formats, phrases
from ..wording.method_names import method_in_words
from .outline import Step

GROUP, VARIABLE, SUBGROUP = "Group", "Variable", "Subgroup"
_Facet = Callable[[Row], list[Step]]
_OVERALL = Step(GROUP, "", "Overall")


def paths(rows: list[Row]) -> list[list[Step]]:
    by_test = _plain("Test", _test)
    by_measure = [_plain("Measure", _measure), by_test]
    # Levels stay next to their reference.
    above, below = (by_measure, []) if any(row.is_reference for row in rows) else ([], by_measure)
    names_time = differ_in_time(rows)
    facets = [
        _plain(GROUP, lambda row: phrases.capital(phrases.in_subset(row.labels, row.subset))),
        _groups(rows),
        _plain("Outcome", _outcome(rows)),
        _plain("Time", lambda row: row.time_name if names_time else ""),
        _plain("Time", lambda row: phrases.capital(phrases.by_time(row))),
        _plain("Test", lambda row: phrases.index_test(row) if row.has("index_test") else ""),
        _plain("Comparison", _pair(rows)),
        *above,
        _exposures(rows),
        *([] if is_interaction_table(rows) else below),
        _subgroup,
        _stratum,
    ]
    found: list[list[Step]] = [[] for _ in rows]
    for facet in facets:
        steps = [facet(row) for row in rows]
        # A test is always named, as no column's heading says which it is.
        if facet is by_test or any(each != steps[0] for each in steps):
            found = [path + each for path, each in zip(found, steps, strict=True)]
    for tie_breaker in _TIE_BREAKERS:
        _break_ties(rows, found, tie_breaker)
    return [path or [_fallback(row, any(found))] for row, path in zip(rows, found, strict=True)]


def is_interaction_table(rows: list[Row]) -> bool:
    return all(row.has("part") for row in rows)


def interaction_pairs(rows: list[Row]) -> dict[frozenset[str], str]:
    """Each pair of exposures whose interaction the rows are about, and its name."""
    pairs: dict[frozenset[str], str] = {}
    for row in rows:
        if row.has("part"):
            pairs.setdefault(_both(row), f"{row.name('exposure')} and {row.name('other')}")
    return pairs


def _both(row: Row) -> frozenset[str]:
    return frozenset((row.text("exposure"), row.text("other")))


def _pair(rows: list[Row]) -> Callable[[Row], str]:
    pairs = interaction_pairs(rows)
    return lambda row: pairs.get(_both(row), "")


def common_groups(rows: list[Row]) -> dict[str, str]:
    each = [row.groups | row.subgroup for row in rows]
    return {
        name: value for name, value in each[0].items() if all(g.get(name) == value for g in each)
    }


def with_reference_rows(rows: list[Row]) -> set[tuple[str, str]]:
    """The exposures, with their references, whose levels need no "vs"."""
    return {(row.text("exposure"), row.text("reference")) for row in rows if row.is_reference}


def _plain(facet: str, text: Callable[[Row], str]) -> _Facet:
    return lambda row: [Step(facet, "", value)] if (value := text(row)) else []


def _steps(row: Row, facet: str, groups: dict[str, str]) -> list[Step]:
    return [Step(facet, row.labels.name(n), row.labels.value(n, v)) for n, v in groups.items()]


def _groups(rows: list[Row]) -> _Facet:
    common, every_key = common_groups(rows), {name for row in rows for name in row.keys}

    def facet(row: Row) -> list[Step]:
        own = {n: v for n, v in row.groups.items() if n not in common and n not in row.strata}
        if not own and every_key - row.groups.keys() - row.strata:
            return [_OVERALL]
        return _steps(row, GROUP, own)

    return facet


def _outcome(rows: list[Row]) -> Callable[[Row], str]:
    """Name each row's outcome, unless all share it. A test's lack of an event does not count."""
    is_one = phrases.shared(row.text("outcome") for row in rows)
    is_one_event = len({row.text("event") for row in rows} - {""}) < 2
    return (lambda row: "") if is_one and is_one_event else phrases.outcome


def _measure(row: Row) -> str:
    return (
        ""
        if row.is_test or row.has("part")
        else f"{row.title} {number_formats.estimate_unit(row)}".rstrip()
    )


def _test(row: Row) -> str:
    return phrases.capital(phrases.test(row)) if row.is_test else ""


def _exposures(rows: list[Row]) -> _Facet:
    referenced = with_reference_rows(rows)
    n_references = Counter(name for name, _ in referenced)
    comparing = [row for row in rows if row.compares and not row.tests_all_levels]
    contrasts = Counter(
        name for name, _ in {(r.text("exposure"), phrases.versus(r)) for r in comparing}
    )
    is_in_caption = phrases.shared(phrases.versus(row) for row in rows if row.compares)

    def facet(row: Row) -> list[Step]:
        if not row.compares:
            return []
        if row.has("part"):
            return [_of_interaction(row)]
        name = row.name("exposure")
        if (row.text("exposure"), row.text("reference")) in referenced:
            if n_references[row.text("exposure")] > 1:
                name += f", against {row.value('reference', 'exposure')}"
            return [Step(VARIABLE, name, row.value("level", "exposure"))]
        if contrasts[row.text("exposure")] > 1 and not row.tests_all_levels:
            return [Step(VARIABLE, name, phrases.versus(row))]
        return [Step(VARIABLE, "", name if is_in_caption else phrases.comparison(row))]

    return facet


def _of_interaction(row: Row) -> Step:
    if row.text("part") == JOINT:
        heading = f"{row.title} against {phrases.both_exposures(row, 'reference')}"
        return Step("Comparison", heading, phrases.both_exposures(row, "level"))
    if row.text("part") == WITHIN:
        level = f"{row.name('other')}: {row.value('other_level', 'other')}"
        return Step("Comparison", f"{row.title} for {phrases.comparison(row)}", level)
    return Step("Comparison", "Measures of interaction", row.title)


def _subgroup(row: Row) -> list[Step]:
    if row.is_overall:
        return [_OVERALL._replace(facet=SUBGROUP)]
    return _steps(row, SUBGROUP, row.subgroup)


def _stratum(row: Row) -> list[Step]:
    if row.text("kind") in (CRUDE, ADJUSTED):
        return [Step("Stratum", "", row.text("kind").capitalize())]
    strata = _steps(row, "Stratum", {n: v for n, v in row.keys.items() if n in row.strata})
    names, values = (", ".join(step[at] for step in strata) for at in (1, 2))
    return [Step("Stratum", names, values)] if strata else []


_POPULATIONS = {EXPOSED: "in the exposed", OVERLAP: "in the overlap population"}
# Footnotes say these, so the stub has them only where rows would otherwise look the same.
_TIE_BREAKERS: tuple[Callable[[Row], str], ...] = (
    lambda row: phrases.adjustment(row) or "unadjusted",
    lambda row: phrases.biases(row) or "as observed",
    lambda row: _POPULATIONS.get(row.text("target"), "in everyone"),
    lambda row: f"{row.text('ties') or EFRON}'s method for ties",
    lambda row: "weighted" if row.is_weighted else "unweighted",
    method_in_words,
    lambda row: f"allowing for {phrases.allowance(row.variance) or 'no clustering'}",
    lambda row: f"weighted by {row.labels.name(row.weights)}" if row.weights else "unweighted",
    lambda row: f"entry at {row.labels.name(row.entry_column) or 'time 0'}",
    lambda row: "" if row.is_test else number_formats.confidence(row),
    lambda row: "with a correction" if row.is_corrected else "with no correction",
    lambda row: f"table {row.index}" if row.is_whole_table else "",
)


def _break_ties(rows: list[Row], found: list[list[Step]], text: Callable[[Row], str]) -> None:
    tied: dict[Hashable, list[int]] = defaultdict(list)
    for at, (row, path) in enumerate(zip(rows, found, strict=True)):
        tied[*path, row.text("model")].append(at)
    for members in tied.values():
        texts = [text(rows[at]) for at in members] if len(members) > 1 else []
        if len(set(texts)) > 1:
            for at, each in zip(members, texts, strict=True):
                found[at] = [*found[at], Step("Analysis", "", phrases.capital(each))]


def _fallback(row: Row, among_others: bool) -> Step:
    if among_others or not row.compares or row.is_whole_table:
        return _OVERALL
    return Step(VARIABLE, "", row.name("exposure"))
