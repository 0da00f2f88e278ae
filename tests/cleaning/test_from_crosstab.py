"""A crosstab, ours or pandas', turned back into a row for each cell."""

import io

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ..laws.studies import DOSES, study
from ..support import COUNTS, FIGURES, RISK_MEASURES, assert_close

ROWS = study(1, (200, 60, 9))
ATE, ILL, STAGE, WARD = ROWS["e"], ROWS["o"], ROWS["s"], ROWS["ward"]
GAPS = pd.concat([ROWS, ROWS.head(7).assign(o=np.nan)])
TABLES = {
    "pandas": pd.crosstab([STAGE, ATE], ILL),
    "pandas, margins": pd.crosstab([STAGE, ATE], ILL, margins=True),
    "pandas, named margins": pd.crosstab(ATE, [ILL, STAGE], margins=True, margins_name="Everyone"),
    "ours": ROWS.epi.crosstab("e", "o", strata="s"),
    "ours, with gaps": GAPS.epi.crosstab("e", "o", strata="s", design="cross-sectional"),
    "ours, with a margin": ROWS.epi.crosstab("e", "o", by=["g", "s"], margins=True),
    "ours, a margin of strata": ROWS.epi.crosstab("e", "o", by="g", strata="s", margins=True),
}


def counts_of(table):
    cells = epi.from_crosstab(table)
    return {tuple(cell[:-1]): cell[-1] for cell in cells.itertuples(index=False)}


def typed(counts, rows, columns):
    return pd.DataFrame(counts, pd.Index(rows, name="a"), pd.Index(columns, name="b"))


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("name", TABLES)
def test_every_measure_equals_that_of_the_line_list_in_any_order(name, is_transposed):
    table = TABLES[name].sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    table = table.reorder_levels(table.index.names[::-1]) if table.index.nlevels > 1 else table
    cells = epi.from_crosstab(table.T if is_transposed else table)
    assert cells["count"].sum() == len(ROWS)
    for measure, strata in [*((each, None) for each in RISK_MEASURES), ("odds_ratio", "s")]:
        found = getattr(epi, measure)(cells, "e", "o", count="count", strata=strata)
        expected = getattr(epi, measure)(ROWS, "e", "o", strata=strata)
        assert_close(found[[*FIGURES, *COUNTS]], expected[[*FIGURES, *COUNTS]])


def test_a_table_of_levels_comes_back_whole():
    table = ROWS.epi.crosstab("s", "ward")
    again = epi.from_crosstab(table).epi.crosstab("s", "ward", count="count")
    pd.testing.assert_frame_equal(again, table)


def test_counts_of_cases_come_back_as_yes_and_no():
    table = epi.from_counts(
        exposed_cases=9, exposed_total=20, unexposed_cases=3, unexposed_total=20
    )
    cells = epi.from_crosstab(table.epi.crosstab())
    assert_close(cells.epi.risk_ratio("exposure", "outcome", count="count")["estimate"], [3])


def test_a_stored_table_is_read():
    table = GAPS.epi.crosstab("ward", "o", by="g")
    expected = counts_of(table)
    assert counts_of(pd.read_csv(io.StringIO(table.to_csv()))) == expected
    assert counts_of(pd.read_parquet(io.BytesIO(table.to_parquet()))) == expected


def test_categories_and_numbers_keep_their_types():
    cells = epi.from_crosstab(pd.crosstab(ROWS["dose"], ILL).iloc[::-1])
    assert cells["dose"].dtype == pd.CategoricalDtype(DOSES, ordered=True)
    found = cells.epi.trend_test("dose", "o", count="count")
    assert_close(found["p_value"], ROWS.epi.trend_test("dose", "o")["p_value"])
    assert (epi.from_crosstab(pd.crosstab(STAGE, ILL, margins=True)).dtypes == "int64").all()


@pytest.mark.parametrize("label", ["All", "Total", "total", "note", "risk"])
@pytest.mark.parametrize("margins_name", [None, "Sum", "ours"])
def test_a_real_level_is_kept_whatever_it_is_called(label, margins_name):
    frame = ROWS.assign(a=WARD.replace("east", label), b=WARD.shift(1).replace("west", label))
    frame = frame.dropna()
    if margins_name == "ours":
        table = frame.epi.crosstab("a", "b")
    else:
        margins = {"margins": True, "margins_name": margins_name} if margins_name else {}
        table = pd.crosstab(frame["a"], frame["b"], **margins)
    assert counts_of(table) == frame.value_counts(["a", "b"]).to_dict()
    assert counts_of(table.T) == frame.value_counts(["b", "a"]).to_dict()


@pytest.mark.parametrize("label", ["x", "All", "Total"])
def test_a_lone_level_is_told_from_its_margin(label):
    frame = pd.DataFrame({"a": [label] * 3, "b": "total"})
    assert counts_of(frame.epi.crosstab("a", "b")) == {(label, "total"): 3}


@pytest.mark.parametrize("label", ["All", "Total"])
def test_a_lone_column_called_like_a_margin_is_kept(label):
    table = ROWS.assign(b=label).epi.crosstab("ward", "b", by="g", margins=True)
    assert counts_of(table) == ROWS.assign(b=label).value_counts(["g", "ward", "b"]).to_dict()


def test_counts_that_add_up_by_chance_are_kept():
    tables = [
        typed([[5, 5], [5, 5]], ["no", "yes"], ["never", "yes"]),
        typed([[5, 5], [5, 5]], ["p", "q"], ["p", "q"]),
        typed([[3, 4], [3, 4]], ["p", "q"], ["p", "q"]),
        typed([[1, 2], [3, 4], [4, 6]], pd.CategoricalIndex(list("xyz")), ["no", "yes"]),
        typed([[30, 70], [10, 90]], ["exposed", "unexposed"], ["ill", "well"]),
    ]
    for table in tables:
        assert epi.from_crosstab(table)["count"].tolist() == table.to_numpy().ravel().tolist()


def test_the_sizes_of_a_groupby_are_read():
    for names in (["e", "o"], ["g", "ward", "o"]):
        found = counts_of(ROWS.groupby(names).size())
        assert {key: n for key, n in found.items() if n} == ROWS.value_counts(names).to_dict()


def test_axes_get_usable_names():
    table = pd.crosstab([STAGE, ATE], ILL)
    unnamed = table.rename_axis(index=[None, None], columns=None).rename(columns=str)
    assert list(epi.from_crosstab(unnamed)) == ["row_0", "row_1", "column", "count"]
    clashing = table.rename_axis(index=["count", "e"], columns="e")
    assert list(epi.from_crosstab(clashing)) == ["row_count", "e", "column_e", "count"]


WITH_MARGINS, OURS = pd.crosstab(WARD, STAGE, margins=True), ROWS.epi.crosstab("ward", "s")
PAIRS = epi.from_pairs(both=5, case_only=30, control_only=10, neither=5)
WITH_N = typed([[30, 70, 100], [10, 90, 100]], ["exposed", "unexposed"], ["ill", "well", "N"])
BARE = ROWS.epi.crosstab("e", "o").drop(index="Total", columns="total")
PERCENTAGES = [
    (100 * table).round()
    for each in ("index", "columns", "all")
    for table in (
        pd.crosstab(ATE, ILL, normalize=each, margins=True),
        pd.crosstab(WARD, STAGE, normalize=each, margins=True, margins_name="Everyone"),
        ROWS.epi.crosstab("e", "o", normalize=each),
        ROWS.epi.crosstab("ward", "s", normalize=each, by="twin"),
        ROWS.epi.crosstab("e", "o", normalize=each, by="twin").drop("Total", level=1).iloc[:, :2],
    )
]
REFUSED = {
    "column 'risk' holds": [BARE, BARE.assign(risk=0.0)],
    "row 'risk' holds": [BARE.T],
    "column 'odds' holds": [BARE.rename(columns={"risk": "odds"})],
    "'n_missing' holds": [GAPS.epi.crosstab("e", "o").drop(index="Total", columns="total")],
    "not clear": [
        WITH_N,
        WITH_N.T,
        WITH_N.iloc[:, ::-1],
        pd.concat([WITH_N.T, 2 * WITH_N.T], keys=["young", "old"]),
        WITH_N.drop(columns="well").rename(columns={"N": "total"}),
        WITH_MARGINS.drop("east"),
        WITH_MARGINS.drop(columns="All"),
        WITH_MARGINS.drop(index="east", columns=0),
        pd.crosstab(WARD, STAGE, margins=True, margins_name="Everyone").drop("east"),
        pd.crosstab(WARD[:1], STAGE[:1], margins=True, margins_name="Everyone"),
        typed([[8, 8], [8, 8]], ["Total", "All"], ["total", "All"]),
        OURS.drop(columns="0"),
        TABLES["ours"].drop(columns="0"),
        TABLES["ours, a margin of strata"].drop("small", level="g"),
        typed([[1, 2], [3, 4], [4, 6]], ["None", "Partial", "Total"], ["no", "yes"]),
    ],
    "shares": [
        *PERCENTAGES,
        typed([[33, 17, 49], [34, 17, 51], [66, 33, 100]], ["x", "y", "All"], ["p", "q", "All"]),
        *(pd.crosstab(ATE, ILL, normalize=each) for each in ("index", "columns", "all")),
        pd.crosstab(ATE, ATE.rename("again"), normalize="index"),
        (100 * pd.crosstab(WARD, STAGE, normalize="index")).round(),
        ROWS.epi.crosstab("e", "o", normalize="index"),
        ROWS.epi.crosstab("e", "ward", normalize="columns").T,
    ],
    "unweighted": [ROWS.epi.crosstab("e", each, weights="w") for each in ("o", "ward")],
    "more than once": [ROWS.epi.crosstab(["e", "s"], "o"), ROWS.epi.crosstab("e", ["o", "twin"])],
    "cases= and time=": [ROWS.epi.crosstab("e", "o", time="t")],
    "from_pairs": [PAIRS.epi.crosstab("exposed", "case", matched="pair")],
    "no labels": [pd.DataFrame([[1, 2], [3, 4]]), pd.crosstab(ATE, ILL).reset_index()],
    "not a count": [typed([[2, each], [3, 4]], list("xy"), list("pq")) for each in (-1, np.nan)],
    "does not hold numbers": [ROWS.set_index("set", append=True)],
    "of one label": [typed([[1, 2], [3, 4]], ["x", "x"], ["p", "q"])],
    "DataFrame": [[[1, 2], [3, 4]]],
    "two or more columns": [ATE],
}


@pytest.mark.parametrize(
    ("message", "table"), [(message, t) for message, tables in REFUSED.items() for t in tables]
)
def test_what_is_not_surely_counts_of_people_is_refused(message, table):
    with pytest.raises(epi.EpiError, match=message):
        epi.from_crosstab(table)


@pytest.mark.parametrize(
    "table", [*TABLES.values(), pd.crosstab(WARD, ILL).rename_axis(columns=None)]
)
@pytest.mark.parametrize("function", [epi.odds_ratio, epi.summary, epi.overall_test, epi.risk])
def test_a_measure_of_a_crosstab_names_from_crosstab(function, table):
    for columns in ([], ["o"] if function is epi.risk else ["e", "o"]):
        with pytest.raises(epi.EpiError, match="from_crosstab"):
            function(table, *columns)


def test_a_line_list_is_not_taken_for_a_crosstab():
    with pytest.raises(epi.EpiError) as raised:
        ROWS[["e", "o"]].rename_axis("id").epi.odds_ratio("e", "ill")
    assert "crosstab" not in str(raised.value)


def test_margins_are_found_after_csv_and_after_unstack():
    df = epi.datasets.oswego()
    table = pd.crosstab([df["sex"], df["milk"]], [df["cakes"], df["ill"]], margins=True)
    stored = pd.read_csv(io.StringIO(table.to_csv()), index_col=[0, 1], header=[0, 1])
    assert epi.from_crosstab(stored)["count"].sum() == len(df)
    wide = df.epi.crosstab("cakes", "sex", by="milk", margins=True).unstack(0)
    assert epi.from_crosstab(wide)["count"].sum() == len(df)


def test_a_block_of_everyone_that_spans_both_axes_is_refused():
    table = epi.datasets.oswego().epi.crosstab("cakes", "sex", by=["milk", "ill"], margins=True)
    with pytest.raises(epi.EpiError, match="'All' in both its rows and its columns"):
        epi.from_crosstab(table.unstack(0, fill_value=0))
