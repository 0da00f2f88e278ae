"""Print each lower bound in pyproject.toml as an exact pin."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
names = ("plot", "dask", "engines", "office", "progress")
optional = (each for name in names for each in extras[name])
for requirement in (*project["dependencies"], *optional):
    print(requirement.replace(">=", "=="))
# Later releases warn about the calls that this matplotlib makes.
print("pyparsing<3.3")
