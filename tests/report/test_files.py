"""Each format holds the table, and shows users' text as typed."""

import csv
import errno
import html
import os
import re
import sys
import unicodedata
import zipfile
from xml.etree import ElementTree

import docx
import pandas as pd
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

import pandas_epi as epi

from .studies import COHORT, NAMED, SPECIMENS

ENDINGS = ["docx", "xlsx", "html", "md", "tex", "csv"]
TYPED = ["=1+1", "<b>", r"\input{x}", "a|b", "$", "<r>x</r>", "-1+1", "@x", "[a] 5%_&"]
OSWEGO = epi.datasets.oswego()
FOODS = list(OSWEGO.columns[7:])


def with_labels(names):
    result = OSWEGO.epi.risk_difference(FOODS[: len(names)], "ill")
    return result.epi.report_table(labels=dict(zip(FOODS, names, strict=False)) | {"ill": "=2+2"})


def saved(report, tmp_path, ending):
    report.save(path := tmp_path / f"table.{ending}")
    return path


def text_in(path):
    if not zipfile.is_zipfile(path):
        return path.read_text(encoding="utf-8-sig")
    with zipfile.ZipFile(path) as archive:
        part = "word/document.xml" if path.suffix == ".docx" else "xl/sharedStrings.xml"
        return "".join(ElementTree.fromstring(archive.read(part)).itertext())


@pytest.mark.parametrize("ending", ENDINGS)
def test_each_format_has_the_caption_spanners_figures_and_footnotes(ending, tmp_path):
    result = SPECIMENS["effect_table"]
    text = text_in(saved(result.epi.report_table(**NAMED), tmp_path, ending))
    for part in ("Hazard ratio for death", "Crude", "current", "Cox proportional hazards"):
        assert part in text
    assert "{:.2f} ({:.2f} to {:.2f})".format(*result.loc[2, "estimate":"conf_high"]) in text


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_summary_saves_every_part(ending, tmp_path):
    text = text_in(saved(COHORT.epi.summary("drug", "died", strata="sex"), tmp_path, ending))
    for part in ("cohort design", "Measures", "Strata", "Tests", "Reading", "times as likely"):
        assert part in text


@pytest.mark.parametrize("ending", ENDINGS)
def test_nothing_to_show_and_control_characters(ending, tmp_path):
    nothing = SPECIMENS["risk"].iloc[:0].epi.report_table()
    assert "no rows" in text_in(saved(nothing, tmp_path, ending))
    assert "one two" in text_in(saved(with_labels(["one\n\x00two", "x"]), tmp_path, ending))


def test_word_has_a_real_table_whose_header_repeats(tmp_path):
    (grid,) = docx.Document(saved(with_labels(TYPED), tmp_path, "docx")).tables
    assert [row.cells[0].text for row in grid.rows[2:]] == TYPED
    assert ["tblHeader" in row._tr.xml for row in grid.rows[:3]] == [True, True, False]


def test_excel_has_no_formula(tmp_path):
    path = saved(with_labels(TYPED), tmp_path, "xlsx")
    with zipfile.ZipFile(path) as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")
    assert all(label in text_in(path) for label in TYPED)


def test_html_has_no_tag_of_the_users(tmp_path):
    report = with_labels(TYPED)
    for page in (report._repr_html_(), text_in(saved(report, tmp_path, "html"))):
        cells = re.findall(r'<th scope="row"[^>]*>([^<]*)</th>', page)
        assert list(map(html.unescape, cells)) == TYPED


def test_markdown_keeps_its_columns(tmp_path):
    lines = [
        x for x in text_in(saved(with_labels(TYPED), tmp_path, "md")).split("\n") if x[:1] == "|"
    ]
    rows = [re.split(r"(?<!\\)\|", line) for line in lines]
    assert {len(row) for row in rows} == {7}
    assert [row[1].strip() for row in rows[3:7]] == ["&lt;b&gt;", r"\\input\{x\}", r"a\|b", r"\$"]


def test_latex_has_no_command_of_the_users(tmp_path):
    text = text_in(saved(with_labels(TYPED), tmp_path, "tex"))
    assert r"\input" not in text
    for escaped in (r"\textbackslash{}input\{x\} &", r"\$ &", r"{[}a{]} 5\%\_\& &"):
        assert f"\n{escaped}" in text


def test_csv_starts_no_formula_and_leaves_negative_numbers(tmp_path):
    rows = list(csv.reader(text_in(saved(with_labels(TYPED), tmp_path, "csv")).splitlines()))
    body = rows[3 : 3 + len(TYPED)]
    assert [row[0] for row in body] == [f"'{x}" if x[0] in "=-@" else x for x in TYPED]
    assert body[1][3] == "-2.0 (-24.3 to 20.2)"
    assert {len(row) for row in rows} == {5}


@pytest.mark.parametrize("ending", ENDINGS)
def test_documents_have_a_true_minus_and_labels_keep_their_hyphens(ending, tmp_path):
    table = with_labels(["COVID-19", "-5 to -1"])
    minus = {"csv": "-", "tex": "$-$"}.get(ending, "\u2212")
    text = text_in(saved(table, tmp_path, ending))
    assert f"({minus}24.3" in text
    assert "COVID-19" in text
    assert "-5 to -1" in text
    assert "(\u221224.3" in table._repr_html_()
    assert "(-24.3" in repr(table)
    assert "(-24.3" in table.to_frame().iloc[1, 3]


@pytest.mark.parametrize("n_models", [1, 4, 7])
def test_word_has_room_for_every_figure_in_a_wider_font(n_models, tmp_path):
    result = OSWEGO.assign(n=12_345).epi.effect_table(FOODS[:2], "ill", count="n")
    models = pd.concat(result.assign(model=f"M{at}", estimate=-1234.5) for at in range(n_models))
    table = models.epi.report_table(labels={FOODS[0]: "A long label " * 9})
    document = docx.Document(saved(table, tmp_path, "docx"))
    (grid,), (page,) = document.tables, document.sections
    assert sum(each.width for each in grid.columns) < page.page_width - page.left_margin * 1.99
    for row in grid.rows[2:]:
        for box in row.cells[1:]:
            for word in box.text.split():
                size = box.paragraphs[0].runs[0].font.size.pt
                font = FontProperties(family="DejaVu Serif", size=size)
                width, _, _ = text_to_path.get_text_width_height_descent(word, font, False)
                assert width + 7 < box.width.pt  # with the cell's margins


@pytest.mark.parametrize("separator", [", ", "; ", "-", "\u2013"])
def test_a_negative_figure_keeps_its_separator_and_gets_no_apostrophe(separator, tmp_path):
    table = OSWEGO.epi.risk_difference(FOODS[1], "ill").epi.report_table(separator=separator)
    assert f'"-2.0 (-24.3{separator}20.2)' in text_in(saved(table, tmp_path, "csv"))
    assert f"\u22122.0 (\u221224.3{separator}20.2)" in text_in(saved(table, tmp_path, "md"))


def test_other_scripts_align_in_the_text_form():
    def width(line):
        seen = (c for c in line if unicodedata.category(c) not in ("Mn", "Cf"))
        return sum(1 + (unicodedata.east_asian_width(c) == "W") for c in seen)

    lines = repr(with_labels(["喫煙", "เบาหวานชนิดที่", "التدخين", "plain"])).splitlines()
    assert len({width(line) for line in lines[2:8]}) == 1


@pytest.mark.parametrize(("path", "message"), [("table.pdf", r"\.docx, \.xlsx"), (3, "not a int")])
def test_a_path_that_names_no_format(path, message):
    with pytest.raises(epi.EpiError, match=message):
        with_labels(["a"]).save(path)


@pytest.mark.parametrize(
    ("ending", "package", "module"), [("docx", "docx", "word"), ("xlsx", "xlsxwriter", "excel")]
)
def test_a_missing_extra_names_the_command(ending, package, module, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, f"pandas_epi._report.formats.{module}", raising=False)
    with pytest.raises(ImportError, match=r'pip install "\.\[office\]"'):
        saved(with_labels(["a"]), tmp_path, ending)
    assert not list(tmp_path.iterdir())


posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and permissions")


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_failed_save_leaves_the_old_file_whole(ending, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved(with_labels(["old"]), tmp_path, ending)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=f"No space.*table.{ending}"):
        with_labels(["new"]).save(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@posix
def test_a_save_keeps_the_files_permissions_and_its_link(tmp_path):
    real, link, plain = (
        saved(with_labels(["old"]), tmp_path, "md"),
        tmp_path / "a.md",
        tmp_path / "b",
    )
    plain.touch()
    assert real.stat().st_mode == plain.stat().st_mode
    real.chmod(0o640)
    link.symlink_to(real.name)
    with_labels(["new"]).save(link)
    assert link.is_symlink()
    assert "new" in real.read_text(encoding="utf-8")
    assert real.stat().st_mode & 0o777 == 0o640


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    path = saved(with_labels(["old"]), tmp_path, "md")
    monkeypatch.setattr(os, "access", lambda *_: False)  # the superuser may write to any file
    with pytest.raises(PermissionError):
        with_labels(["new"]).save(path)
    assert "old" in path.read_text(encoding="utf-8")
