"""What the tests of reports share."""

import re

from ..specimens import cohort, specimens

COHORT, SPECIMENS = cohort(), specimens()
NAMED = {
    "labels": {
        "smoking": "Smoking",
        "drug": "Treatment",
        "died": "death",
        "sex": "Sex",
        "age": "Age",
        "old": "Over 60",
        "absent": None,
    },
    "value_labels": {"drug": {0.0: "placebo", 1.0: "statin"}, "sex": {"F": "Women", "M": "Men"}},
}


def flat(report):
    """Its text, with single spaces."""
    return " ".join(repr(report).split())


def grid(report):
    """The cells of a table's text form that are not blank, from its headings down."""
    lines = repr(report).splitlines()
    first, *others = (at for at, line in enumerate(lines) if set(line.strip()) == {"-"})
    shown = [lines[first - 1], *lines[first + 1 : others[0] if others else None]]
    return [re.split(r"\s{2,}", line.strip()) for line in shown]


def stub(report):
    return [cells[0] for cells in grid(report)[1:]]
