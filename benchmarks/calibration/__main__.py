"""Run the study, and rewrite the tables of docs/calibration.md.

python -m benchmarks.calibration [family ...]
"""

import sys

from . import FAMILIES, page
from .rule import measure
from .search.report import table_of_fixed

_FOUND = "found-by-search"
known = [*FAMILIES, _FOUND]
names = sys.argv[1:] or known
if unknown := [name for name in names if name not in known]:
    sys.exit(f"There is no family {unknown[0]}. Choose from: {', '.join(known)}.")
for name in names:
    if name == _FOUND:
        text = table_of_fixed()
    else:
        family = FAMILIES[name]
        text = page.table(family, measure(family, family.entries, family.replicates))
    print(f"{name}\n{text}", flush=True)
    page.rewrite(name, text)
