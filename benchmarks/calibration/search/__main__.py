"""Search for designs that break the rule, or rerun those that are named.

python -m benchmarks.calibration.search [--minutes 4] [--only cox ipw] [--write]
python -m benchmarks.calibration.search cox:12 ipw:3
"""

import argparse

from .. import page
from . import report
from .run import examine, search
from .targets import TARGETS

parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration.search")
parser.add_argument("names", nargs="*", help="designs to rerun and print, such as cox:12")
parser.add_argument("--minutes", type=float, default=4, help="the budget of processor time")
parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS), metavar="TARGET")
parser.add_argument("--first-seed", type=int, default=0, help="to draw other designs")
parser.add_argument("--write", action="store_true", help="put the result in the manual")
options = parser.parse_args()

if unknown := [name for name in options.names if name.rpartition(":")[0] not in TARGETS]:
    parser.error(f"{unknown[0]} is not TARGET:SEED. The targets are {', '.join(TARGETS)}.")
if options.names:
    findings = [examine(name) for name in options.names]
    print(report.table(findings), *(f"{f.name}: {f.design!r}" for f in findings), sep="\n")
else:
    found = search(options.only, 60 * options.minutes, options.first_seed)
    text = report.summary(found)
    print(text, *(f"{name}: {error!r}" for name, error in found.raised.items()), sep="\n")
    if options.write:
        page.rewrite("search", text)
