"""Run the study, and rewrite the tables of docs/calibration.md.

python -m benchmarks.calibration [family ...]
"""

import sys

from . import FAMILIES, page
from .rule import measure

names = sys.argv[1:] or list(FAMILIES)
if unknown := [name for name in names if name not in FAMILIES]:
    sys.exit(f"There is no family {unknown[0]}. Choose from: {', '.join(FAMILIES)}.")
for name in names:
    family = FAMILIES[name]
    text = page.table(family, measure(family, family.entries, family.replicates))
    print(f"{name}\n{text}", flush=True)
    page.rewrite(name, text)
