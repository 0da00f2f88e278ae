"""The LaTeX tables compile, and every row and column is on a page of the PDF."""

import re
import shutil
import subprocess
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pandas_epi  # noqa: F401

from .test_files import OSWEGO, TYPED, with_labels

pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext",
)
LONG = "Workers in the manufacture of chemical products, group"


def compiled(report, folder):
    """The text on the pages, with only the packages that the file names."""
    report.save(folder / "table.tex")
    packages = re.findall(r"\\usepackage\S*\}", (folder / "table.tex").read_text(encoding="utf-8"))
    (folder / "paper.tex").write_text(
        rf"\documentclass{{article}}{''.join(packages)}"
        r"\begin{document}Some text.\par\input{table}\end{document}"
    )
    how = {"cwd": folder, "capture_output": True, "encoding": "utf-8", "errors": "replace"}
    log = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper"], check=False, **how
    ).stdout
    assert not re.findall(r"^!.*|Overfull.*|Float too large.*|Missing character.*", log, re.M)
    return subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], check=True, **how).stdout


def numbers(text):
    return Counter(re.findall(r"\d+[./]\d+", text))


@pytest.mark.parametrize(
    ("n_rows", "n_models", "label"),
    [(60, 4, LONG), (36, 1, LONG), (130, 4, "group"), (60, 1, "group"), (8, 4, "a_long_name_" * 6)],
)
def test_every_row_and_column_is_in_the_pdf(n_rows, n_models, label, tmp_path):
    names = [f"{label} {at}." for at in range(n_rows)]
    df = pd.DataFrame({"job": names, "ill": np.arange(n_rows) + 20, "n": 300})
    one = df.epi.effect_table("job", cases="ill", total="n", reference=names[0])
    # Each model has figures of its own, so that none can stand in for a lost one.
    figures = one[["estimate", "conf_low", "conf_high"]]
    result = pd.concat(one.assign(model=f"M{at}", **figures * 3**at) for at in range(n_models))
    table = result.epi.report_table(footnotes="The last footnote.")
    text = compiled(table, tmp_path)
    cells = numbers(" ".join(table.to_frame().iloc[:, 1:].to_numpy().ravel()))
    assert cells.total() > 3 * (n_rows - 1) * n_models
    assert not cells - numbers(text)
    assert set(map(str, range(n_rows))) <= set(re.findall(r"(\d+)\.(?!\d)", text))
    assert "last footnote" in text


def test_symbols_in_labels_compile(tmp_path):
    symbols = [
        "\u03b2-blocker, TNF-\u03b1, \u0394 \u0391 \u03b3\u03b4 \u03c9",
        "PM\u2082.\u2085, 10\u207b\u2076, kg/m\u00b2",
        "10\u202f000 steps \u2248 \u2153 \u2260 \u2265 37\u2103",
        "stage \u2161, e\u0301 \u2192 \u00b1",
    ]
    text = "".join(compiled(with_labels([*symbols, *TYPED]), tmp_path).split())
    for part in ("\u03b2-blocker", "steps", "stageII", "\u221224.3"):
        assert part in text


def test_a_summary_compiles(tmp_path):
    text = compiled(OSWEGO.epi.summary("cakes", "ill", strata="sex"), tmp_path)
    assert all(part in text for part in ("Measures", "Strata", "Tests", "Reading"))
