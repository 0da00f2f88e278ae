"""The examples in the README and the manual run, and print what they show."""

import doctest
import re
import runpy

import pytest

from .support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```pycon\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "\n".join(EXAMPLE.findall(text_of(page)))
    # A blank line within an output would end it; the pages need no <BLANKLINE> this way.
    source = re.sub(r"\n\n(?!>>>)", "\n", source)
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(
        examples
    )
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_resolve_and_no_example_escapes_the_run(page):
    assert "```python" not in text_of(page)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page)):
        assert (page.parent / target).exists()


def test_the_oswego_script(capsys):
    runpy.run_path(str(ROOT / "notebooks" / "oswego.py"))
    assert "23.45 (5.84 to 94.18)" in capsys.readouterr().out


def test_the_generated_tables_are_those_of_the_code():
    generate = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    pages = generate["generated_pages"]()
    assert pages
    for path, text in pages.items():
        assert text_of(path) == text, "run python docs/generate.py"
