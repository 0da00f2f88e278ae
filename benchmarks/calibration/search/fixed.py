"""Designs that the search found to break the rule, and that must now keep it.

To add one, paste what `python -m benchmarks.calibration.search NAME` prints. It is written out
because a name draws another design once the ranges or the table of estimators change.
"""

from .design import Design

FIXED: dict[str, Design] = {}
