"""A family's figures as a Markdown table, and its place in the manual."""

import re
from pathlib import Path

import numpy as np

PAGE = Path(__file__).parents[2] / "docs" / "calibration.md"


def _percent(entry, error_rate):
    """Coverage for an interval, and size for a test."""
    return "-" if np.isnan(error_rate) else f"{100 * abs(bool(entry.truth) - error_rate):.1f}"


def _cell(entry, figures):
    rates, unanswered = figures.error_rates, 1 - figures.answered.mean()
    text = _percent(entry, rates.mean()) if len(rates) else "-"
    if len(rates) > 1:
        text += f" ({_percent(entry, rates.max())})"
    if unanswered >= 0.005:
        text += f" n{100 * unanswered:.0f}"
    if entry.is_default and len(rates) and figures.warned_share >= 0.005:
        text += (
            f" w{100 * figures.warned_share:.0f}: {_percent(entry, figures.unwarned_error_rate)}"
        )
    return f"**{text}**" if entry.is_default and figures.breaks_rule else text


def table(family, measured):
    """Entries with the same method and the same figures share a row."""
    names = {}
    for entry, by_setting in measured:
        cells = (_cell(entry, figures) for figures in by_setting.values())
        names.setdefault((entry.method, *cells), []).append(entry.name)
    heading = ["Function", "Method", *family.settings]
    rows = [heading, ["---"] * len(heading), *([", ".join(n), *row] for row, n in names.items())]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def between_markers(name):
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def rewrite(name, text):
    page = PAGE.read_text(encoding="utf-8")
    page, found = between_markers(name).subn(f"\n{text}\n", page, count=1)
    if not found:
        raise SystemExit(f"{PAGE} needs the lines <!-- {name} --> and <!-- end -->.")
    PAGE.write_text(page, encoding="utf-8")
