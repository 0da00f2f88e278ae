"""Findings as text, for the terminal and for the manual."""

from collections.abc import Sequence

import numpy as np

from .design import BY_PERSON, RISKS, Design
from .fixed import FIXED
from .judging import judge
from .run import FIRST_REPLICATES, RERUN_REPLICATES, Finding, Search

_MOST_SHOWN = 10


def _call(design: Design) -> str:
    chosen = (each for each in (design.measure, design.estimator, design.method) if each != "auto")
    parts = [design.p_column if design.p_column != "p_value" else "", *chosen, *design.arguments]
    return f"{design.function}({', '.join(filter(None, parts))})"


def _study(design: Design) -> str:
    parts = [f"{design.people:,} people", f"baseline {design.baseline:g}"]
    if design.data != RISKS:
        parts.append(design.data)
    if design.groups > 2:
        parts.append(f"{design.groups} groups")
    if design.clusters:
        parts.append(f"{design.clusters} clusters")
    if design.strata > 1:
        parts.append("each a stratum" if design.strata_are_clusters else f"{design.strata} strata")
    if design.assignment != BY_PERSON:
        parts.append(f"exposure {design.assignment}")
    return ", ".join(parts)


def _rate(finding: Finding, rate: float) -> str:
    return f"rejects {rate:.1%}" if finding.design.p_column else f"covers {1 - rate:.1%}"


def _overall(finding: Finding) -> str:
    rates = finding.figures.error_rates
    return _rate(finding, rates.max()) if len(rates) else "no answer"


def _figure(finding: Finding) -> str:
    rate = finding.figures.unwarned_error_rate
    if np.isnan(rate):
        return "nearly all warn, or have no answer"
    text = _rate(finding, rate)
    return f"**{text}**" if finding.figures.breaks_rule else text


def table(findings: Sequence[Finding]) -> str:
    headings = ["Design", "Call", "Each study", "Studies", "Of all", "With no warning", "Of those"]
    rows = [headings, ["---"] * len(headings)]
    for each in findings:
        described = [each.name, _call(each.design), _study(each.design)]
        of_all = [f"{each.figures.replicates:,.0f}", _overall(each)]
        rows.append([*described, *of_all, f"{each.figures.unwarned.sum():.0%}", _figure(each)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def table_of_fixed() -> str:
    return table([Finding(n, d, judge(d, RERUN_REPLICATES, seed=3)) for n, d in FIXED.items()])


def summary(found: Search) -> str:
    """Every design that breaks the rule, and otherwise the worst few."""
    n_broken = sum(each.figures.breaks_rule for each in found.rerun)
    n_unjudged = sum(each.excess == -np.inf for each in found.tried)
    text = (
        f"Designs drawn: {len(found.tried):,}, each with up to {FIRST_REPLICATES} studies. In "
        f"{n_unjudged:,} of them, too few results came without a warning to judge. The worst "
        f"{len(found.rerun)} were rerun, with up to {RERUN_REPLICATES:,} new studies each. Of "
        f"those, "
        f"{n_broken or 'none'} broke the rule. The worst that remain:\n\n"
    )
    text += table(found.rerun[: max(n_broken, _MOST_SHOWN)])
    if found.not_rerun:
        names = ", ".join(each.name for each in found.not_rerun)
        text += f"\nThese broke the rule at first, and there was no time to rerun them: {names}.\n"
    if found.too_slow:
        text += f"\nThese were too slow to simulate: {', '.join(found.too_slow)}.\n"
    if found.raised:
        text += f"\nThese raised an error: {', '.join(found.raised)}.\n"
    return text
