"""Every kind of crosstab shows and saves like any other table."""

import io

import pandas as pd
import pytest

import pandas_epi as epi

from ..laws.studies import study

ROWS = study(2, (200, 40, 5))
ROWS = ROWS.assign(o=ROWS["o"].mask(ROWS.index == 8), band=pd.cut(ROWS["z"], [-1, 2, 9]))
PAIRS = epi.from_pairs(both=5, case_only=30, control_only=10, neither=5)
WHOLE = epi.from_counts(
    exposed_cases=[9, 2], exposed_total=20, unexposed_cases=3, unexposed_total=20
)
KINDS = {
    "risks": ROWS.epi.crosstab("e", "o"),
    "rates": ROWS.epi.crosstab("e", "o", time="t", per=1000, by="band"),
    "levels": ROWS.epi.crosstab("ward", "band", by="twin", margins=True),
    "weighted": ROWS.epi.crosstab("e", "ward", weights="w"),
    "shares": ROWS.epi.crosstab("dose", "ward", normalize="columns", weights="w", by="g"),
    "lists": ROWS.epi.crosstab(["e", "ward"], ["o", "twin"], by="g"),
    "noted": ROWS.epi.crosstab("s", "ward", exposed=2, reference=0, by="twin"),
    "pairs": PAIRS.epi.crosstab("exposed", "case", matched="pair", normalize="all"),
    "whole tables": WHOLE.epi.crosstab(),
}


def shown(table, **options):
    return " ".join(repr(table.epi.report_table(**options)).split())


@pytest.mark.parametrize("kind", KINDS)
def test_it_saves_in_every_format_with_every_figure(kind, tmp_path):
    table = KINDS[kind]
    for ending in ("docx", "xlsx", "html", "md", "tex", "csv"):
        table.epi.report_table().save(tmp_path / f"table.{ending}")
        assert (tmp_path / f"table.{ending}").stat().st_size
    texts = table.epi.format_table().drop(columns="Note", errors="ignore")
    assert len(texts) == len(table)
    saved = (tmp_path / "table.md").read_text(encoding="utf-8")
    figures = texts.iloc[:, table.index.nlevels :]
    assert figures.shape[1] >= 3
    assert all(text in saved for text in figures.to_numpy().ravel())


@pytest.mark.parametrize("kind", KINDS)
def test_it_reads_the_same_from_a_file(kind):
    table = KINDS[kind]
    again = pd.read_parquet(io.BytesIO(table.to_parquet()))
    assert shown(again) == shown(table)
    # CSV has no place for the name of the columns.
    again = pd.read_csv(io.StringIO(table.to_csv())).rename_axis(columns=table.columns.name)
    assert shown(again) == shown(table)


def test_labels_name_both_axes():
    labels = {"labels": {"e": "Smoker", "s": "Stage"}, "value_labels": {"s": {2: "Late"}}}
    table = ROWS.epi.crosstab("e", "s")
    assert "Table of Stage by Smoker" in shown(table, **labels)
    assert "Smoker 0 1 Late Total" in shown(table, **labels)
    headings = ["Smoker", "Stage: 0", "Stage: 1", "Stage: Late", "Total"]
    assert list(table.epi.format_table(**labels)) == headings


def test_a_level_is_shown_under_its_own_name_and_as_a_count():
    names = {"east": "note", "north": "risk", "west": "total"}
    table = ROWS.assign(ward=ROWS["ward"].map(names)).epi.crosstab("e", "ward")
    texts = table.epi.format_table()
    assert list(texts) == ["e", "ward: note", "ward: risk", "ward: total", "Total"]
    assert texts.iloc[:, 1:].astype(int).to_numpy().tolist() == table.to_numpy().tolist()


@pytest.mark.parametrize(
    ("normalize", "base"), [("index", "each row"), ("columns", "each column"), ("all", "the whole")]
)
def test_percentages_say_what_they_are_of(normalize, base):
    table = ROWS.epi.crosstab("e", "ward", normalize=normalize)
    assert f"Percentages are of {base}" in shown(table)
    assert table.epi.format_table(digits=3).iloc[0, 1] == f"{table.iloc[0, 0]:.2%}"


def test_an_empty_block_does_not_change_what_percentages_are_of():
    frame = ROWS.assign(ward=ROWS["ward"].mask(ROWS["g"] == "tiny"))
    table = frame.epi.crosstab("e", "ward", by="g", normalize="all")
    assert "Percentages are of each block of rows." in shown(table)


def test_joined_tables_of_different_bases_claim_none():
    row, column, whole = (ROWS.epi.crosstab("e", "ward", normalize=n) for n in (0, 1, True))
    for pair in ((row, column), (row, whole), (column, whole)):
        for keys in (None, ["a", "b"]):
            assert "Percentages are of" not in shown(pd.concat(pair, keys=keys))
    assert "of each block" in shown(pd.concat([whole, whole.round(2)], keys=["a", "b"]))


def test_a_list_of_outcomes_says_what_a_case_is():
    text = shown(ROWS.epi.crosstab("e", ["o", "twin"], event={"o": 0}))
    assert "cases are those with o = 0" in text
    assert "twin = " not in text


def test_footnotes_give_the_weights_the_rates_unit_and_the_notes():
    assert "Percentages are weighted. Counts are unweighted." in shown(KINDS["shares"])
    assert "Rates are per 1,000 person-time." in shown(KINDS["rates"])
    assert "is not stored with the table" in shown(KINDS["rates"].round(1))
    n = ((ROWS["s"] == 1) & (ROWS["twin"] == 0)).sum()
    assert f"twin = 0: Left out for another value of s: {n}." in shown(KINDS["noted"])


@pytest.mark.parametrize("function", [epi.interpret, epi.forest_plot, epi.e_value])
def test_what_needs_an_estimate_says_what_to_call(function):
    for table in KINDS.values():
        with pytest.raises(epi.EpiError, match=r"report_table.*risk_ratio.*from_crosstab"):
            function(table)
    with pytest.raises(epi.EpiError, match="from_crosstab"):
        function(pd.crosstab(ROWS["e"], ROWS["o"]))
