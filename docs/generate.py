"""The parts of the manual that come from the code.

Run as a script, it rewrites the table in estimators.md. As a hook of MkDocs, it adds the home
page, the notebooks and the reference.
"""

import inspect
import re
import textwrap
from pathlib import Path

import pandas_epi as epi
from pandas_epi._analysis.estimators import ESTIMATORS, VARYING
from pandas_epi._analysis.measures import MEASURES

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "estimators.md"
_TABLE = re.compile(r"(?<=<!-- estimators -->\n).*?(?=<!-- end -->)", re.DOTALL)


def _names_of(effects):
    """Each effect by the first measure that comes from it."""
    names = {}
    for effect in effects:
        measure = next(each for each in MEASURES.values() if effect in each.effects)
        kinds = {measure.rates: "rates", measure.odds: "odds", measure.risks: "risks"}
        names.setdefault(measure.name, []).append(kinds[effect])
    for name, kinds in names.items():
        is_part = len(kinds) < len(set(MEASURES[name].effects))
        yield f"`{name}`" + f" of {' or '.join(kinds)}" * is_part


def _code(names):
    return ", ".join("a formula with the exposure" if n == VARYING else f"`{n}`" for n in names)


def page_of_estimators():
    rows = [["Estimator", "Gives", "Needs", "Also takes", "Methods"], ["---"] * 5]
    for each in ESTIMATORS:
        needs = [f'estimator="{each.name}"'] * each.on_request + list(each.needs)
        methods = dict.fromkeys(m for effect in each.gives for m in each.methods_for(effect)[1:])
        shown = "[Each measure's own](intervals.md)" if each.methods is None else _code(methods)
        rows.append(
            [each.name, ", ".join(_names_of(each.gives)), _code(needs), _code(each.takes), shown]
        )
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return _TABLE.sub(f"\n{table}\n", PAGE.read_text(encoding="utf-8"))


def _entry(name, thing):
    signature = inspect.signature(thing)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    call = "\n    ".join(textwrap.wrap(f"{name}{inspect.Signature(bare)}", 88))
    text, *sections = re.split(r"\n(\w+)\n-{3,}\n", inspect.getdoc(thing))
    parts = [f"## {name}", f"```python\n{call}\n```", text]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{body}\n```")
        else:
            items = re.findall(r"^(\S.*)\n((?: .*\n?)+)", body, re.MULTILINE)
            parts.append(
                "\n".join(f"- **{term}**: {' '.join(what.split())}" for term, what in items)
            )
    return "\n\n".join(parts)


def reference():
    public = {
        name: getattr(epi, name) for name in epi.__all__ if name not in ("datasets", "EpiError")
    }
    public |= {f"datasets.{name}": getattr(epi.datasets, name) for name in epi.datasets.__all__}
    opening = "# Reference\n\nA function that takes a frame first is also a method of `df.epi`."
    return "\n\n".join(
        [opening, *(_entry(name, public[name]) for name in sorted(public, key=str.lower))]
    )


def on_files(files, config):
    from mkdocs.structure.files import File

    def from_root(name):
        text = (ROOT / name).read_text(encoding="utf-8")
        return text.replace("](docs/", "](").replace("](LICENSE)", "](LICENSE.md)")

    pages = {
        "index.md": from_root("README.md"),
        "CONTRIBUTING.md": from_root("CONTRIBUTING.md"),
        "LICENSE.md": f"# Licence\n\n{from_root('LICENSE')}",
        "reference.md": reference(),
        **{f"notebooks/{p.name}": p.read_bytes() for p in (ROOT / "notebooks").glob("*.ipynb")},
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, **_):
    return markdown.replace("](../notebooks/", "](notebooks/")


if __name__ == "__main__":
    PAGE.write_text(page_of_estimators(), encoding="utf-8")
