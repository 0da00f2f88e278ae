"""The parts of the manual that come from the code.

Run as a script, it rewrites the tables in estimators.md and notes.md. As a hook of MkDocs, it
adds the home page, the notebooks and the reference.
"""

import inspect
import re
import textwrap
from pathlib import Path

import pandas_epi as epi
from pandas_epi._analysis.estimators.registry import ESTIMATORS, VARYING
from pandas_epi._analysis.measures import FREQUENCIES, MEASURES
from pandas_epi._results.catalogue import SECTIONS

EVERY_MEASURE = MEASURES | FREQUENCIES
ROOT = Path(__file__).parent.parent
_GENERATED = re.compile(r"(<!-- \w+ -->\n).*?(?=<!-- end -->)", re.DOTALL)
_FIELD = re.compile(r"\{(\w+)[^{}]*\}")


def _names_of(effects):
    """Each effect by the first measure that comes from it."""
    names = {}
    for effect in effects:
        measure = next(each for each in EVERY_MEASURE.values() if effect in each.effects)
        kinds = {measure.rates: "rates", measure.odds: "odds", measure.risks: "risks"}
        names.setdefault(measure.name, []).append(kinds[effect])
    for name, kinds in names.items():
        is_part = len(kinds) < len(set(EVERY_MEASURE[name].effects))
        yield f"`{name}`" + f" of {' or '.join(kinds)}" * is_part


def _code(names):
    return ", ".join("a formula with the exposure" if n == VARYING else f"`{n}`" for n in names)


def _table(rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _estimators():
    rows = [["Estimator", "Gives", "Needs", "Also takes", "Methods"], ["---"] * 5]
    for each in ESTIMATORS:
        needs = [f'estimator="{each.name}"'] * each.on_request + list(each.needs)
        methods = dict.fromkeys(m for effect in each.gives for m in each.methods_for(effect)[1:])
        shown = "[Each measure's own](intervals.md)" if each.methods is None else _code(methods)
        rows.append(
            [each.name, ", ".join(_names_of(each.gives)), _code(needs), _code(each.takes), shown]
        )
    return _table(rows)


def _with_blanks(template):
    text = _FIELD.sub(r"&lt;\1&gt;", template.replace("{{", "&#123;").replace("{use}", "{method}"))
    return text.replace("}}", "}").replace("[]", "[ ]").replace("_", r"\_")


def _notes():
    parts = []
    for title, entries in SECTIONS.items():
        rows = [["Code", "Kind", "The note", "What it means, and what to do"], ["---"] * 4]
        for entry in entries:
            advice = _with_blanks(entry.advice[:1].upper() + entry.advice[1:])
            remedy = f"{entry.meaning} {advice}." if advice else entry.meaning
            rows.append([f"`{entry.code}`", entry.kind, _with_blanks(entry.text), remedy])
        parts.append(f"### {title}\n\n{_table(rows)}")
    return "\n".join(parts)


def generated_pages():
    """Each page that has a generated part, with its text as it should be."""
    pages = {}
    for name, part in (("estimators.md", _estimators()), ("notes.md", _notes())):
        path = ROOT / "docs" / name
        before, marker, after = _GENERATED.split(path.read_text(encoding="utf-8"))
        pages[path] = f"{before}{marker}\n{part}\n{after}"
    return pages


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
        name: getattr(epi, name)
        for name in epi.__all__
        if name not in ("datasets", "DataWarning", "EpiError")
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
    for path, text in generated_pages().items():
        path.write_text(text, encoding="utf-8")
