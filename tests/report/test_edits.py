"""An author's title, footnotes and hidden parts, and a table's cells as a frame."""

import pandas as pd
import pytest

import pandas_epi as epi

from .studies import COHORT, NAMED, SPECIMENS, flat, grid
from .test_files import ENDINGS, OSWEGO, saved, text_in
from .test_plots import assert_text_is_clear, marks, written

RESULT = OSWEGO.epi.risk_ratio(["cakes", "chocolate_ice_cream"], "ill")


def cells(result, **options):
    return result.epi.report_table(**options).to_frame()


@pytest.mark.parametrize("ending", ENDINGS)
def test_each_format_has_the_authors_title_and_footnotes(ending, tmp_path):
    for result in (RESULT, OSWEGO.epi.crosstab("cakes", "ill")):
        table = result.epi.report_table(title="Table 2. Foods", footnotes=["First.", "Second."])
        text = text_in(saved(table, tmp_path, ending))
        assert text.index("Table 2. Foods") < text.index("First.") < text.index("Second.")
    text = text_in(saved(RESULT.epi.report_table(title=""), tmp_path, ending))
    assert not any(each in text for each in ("Risk ratio for", "****", r"\caption"))


def test_the_frame_has_the_cells_that_are_shown():
    table = SPECIMENS["effect_table"].epi.report_table(hide="footnotes", **NAMED)
    frame = table.to_frame()
    assert [[cell.strip() for cell in row if cell] for row in frame.to_numpy()] == grid(table)[1:]
    assert "Crude: Hazard ratio (95% CI)" in frame
    assert frame.iloc[1, 0].startswith("  ")


def test_the_frame_has_every_row_and_no_two_columns_of_one_name():
    df = pd.DataFrame({"x": [f"n{i}" for i in range(130)] * 2, "y": ["x"] * 130 + ["z"] * 130})
    frame = cells(df.epi.crosstab("x", "y"), labels={"x": "Total"})
    assert len(frame) == 131
    assert frame.columns.is_unique


def test_each_hidden_part_goes_and_the_rest_stays():
    whole = cells(RESULT)
    pd.testing.assert_frame_equal(cells(RESULT, hide="p"), whole.drop(columns="p"))
    pd.testing.assert_frame_equal(cells(RESULT, hide="counts"), whole.iloc[:, [0, 3, 4]])
    assert cells(RESULT, hide="risks").iloc[0].tolist()[1:4] == ["27/40", "19/35", whole.iloc[0, 3]]
    assert "(%)" not in flat(RESULT.epi.report_table(hide="risks"))
    assert "missing" in flat(RESULT.epi.report_table())
    assert "missing" not in flat(RESULT.epi.report_table(hide="missing"))
    bare = flat(RESULT.epi.report_table(hide="footnotes", footnotes="Mine."))
    assert "[a]" not in bare
    assert bare.endswith("--- Mine.")


@pytest.mark.parametrize("name", ["effect_table", "subgroups", "stratified"])
def test_no_p_value_is_left(name):
    names = cells(SPECIMENS[name], hide="p").columns
    assert not [each for each in names if "p" in each.split()]
    assert len(names) < len(cells(SPECIMENS[name]).columns)
    assert "p tests" not in flat(SPECIMENS[name].epi.report_table(hide="p"))


def test_a_crosstab_hides_its_risks_and_its_missing_values():
    table = OSWEGO.epi.crosstab("chocolate_ice_cream", "ill")
    assert "Risk" in cells(table)
    assert list(cells(table, hide=["risks", "missing"]))[1:] == ["ill: Yes", "ill: No", "Total"]


def test_a_footnote_goes_with_the_only_cell_that_pointed_to_it():
    few = OSWEGO.epi.association_tests("milk", "ill").head(1)
    both = pd.concat([few, RESULT])
    before, after = (flat(both.epi.report_table(hide=hide)) for hide in (None, "p"))
    assert "[a] An expected count" in before
    assert "expected count" not in after
    assert "(0.86 to 1.80) [a]" in after
    assert "[a] Wald" in after


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hide": "pvalue"}, "Use one of 'counts'"),
        ({"hide": ["counts", "risks", "missing"]}, "no figures"),
        ({"title": 2}, "one text"),
        ({"footnotes": [1]}, "list of texts"),
        ({"footnotes": {"a": "b"}}, "list of texts"),
    ],
)
def test_bad_edits_are_refused(options, message):
    with pytest.raises(epi.EpiError, match=message):
        OSWEGO.epi.crosstab("cakes", "ill").epi.report_table(**options)


def test_a_forest_plot_takes_the_same_edits():
    title = "Figure 1. Costs of $1 and $2, " + "and many more words " * 6
    ax = RESULT.epi.forest_plot(title=title, footnotes="Mine.", hide=["counts", "footnotes"])
    assert ax.get_title().split() == title.split()
    assert ax.get_xlabel().split() == ["Risk", "ratio,", "log", "scale"]
    assert written(ax)[-1] == "Mine."
    assert "27/40" not in " ".join(written(ax))
    assert_text_is_clear(ax)
    box = ax.title.get_window_extent()
    assert ax.figure.bbox.contains(*box.p0)
    assert ax.figure.bbox.contains(*box.p1)
    assert not box.count_overlaps([text.get_window_extent() for text in ax.texts])


def test_pooled_models_are_drawn_as_their_key_shows():
    models = {"Crude": [], "Adjusted": ["age"]}
    result = COHORT.epi.effect_table("drug", "died", models=models, strata="sex")
    ax = result.epi.forest_plot()
    assert not ax.patches
    for shape, estimate in zip("so", result.dropna(subset="conf_low")["estimate"], strict=True):
        assert pytest.approx(estimate) in marks(ax, shape)


def test_the_classes_can_be_imported():
    assert isinstance(RESULT.epi.report_table(), epi.ReportTable)
    assert isinstance(OSWEGO.epi.summary("cakes", "ill"), epi.Summary)
    assert isinstance(epi.formula("age"), epi.Formula)
