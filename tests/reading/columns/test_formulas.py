"""A formula means what formulaic says it means."""

import warnings

import formulaic
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, special

import pandas_epi as epi

from ...support import FIGURES, assert_close, codes


def people(n=1200):
    rng = np.random.default_rng(2)
    df = pd.DataFrame(
        {
            "age": rng.integers(20, 80, n),
            "bmi": rng.normal(26, 4, n).round(1),
            "year": rng.choice([2011, 2012, 2014], n),
            "smoker": rng.random(n) < 0.4,
            "drinks": rng.integers(0, 2, n),
            "town": pd.Series(rng.choice(["Ash", "Birch", "Cedar"], n), dtype=object),
            "born": pd.Series(rng.choice(["Ash", "Elm"], n), dtype=object),
            "grade": pd.Categorical(rng.choice(["lo", "mid", "hi"], n), ["lo", "mid", "hi"], True),
            "seen": pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(n), "D"),
            "icd": pd.Series([f"{'CIJ'[k % 3]}{k:04}" for k in rng.permutation(n)], dtype=object),
        }
    )
    df["x"] = 1 * (rng.random(n) < special.expit((df["age"] - 50) / 30 + df["smoker"] - 0.4))
    eta = -1 + 0.5 * df["x"] + (df["age"] - 50) / 40 + 0.5 * df["smoker"]
    return df.assign(y=1 * (rng.random(n) < special.expit(eta)))


ROWS = people()
FACTORS = [
    "age",
    "smoker",
    "town",
    "grade",
    "C(year)",
    "C(drinks)",
    "center(year)",
    "np.log(bmi)",
    "cr(bmi, df=3)",
    "bs(age, df=3)",
    "poly(age, 2)",
    "{age // 10}",
    "C(age > 50)",
    "C(town, contr.sum)",
    "C(year, Treatment(2012))",
    "I(smoker & (age > 50))",
    "I(~smoker)",
    "I(drinks | (bmi > 30))",
    "I(1*smoker + (bmi > 28))",
    "I(I(age > 50).astype(int))",
    "I(town == born)",
    "I(town > 'B')",
    "I(grade >= 'mid')",
    "I(grade.cat.codes)",
    "I(town.map({'Ash': 0, 'Birch': 1, 'Cedar': 5}))",
    "I(year.astype(str).str[-1] == '2')",
    "C(icd.str[0])",
    "C(seen.dt.quarter)",
    "I(bmi.apply(lambda b: max(b, 25)))",
]


def generated(seed):
    """Every factor has its turn."""
    rng = np.random.default_rng(seed)
    others = rng.choice(FACTORS, 2, replace=False)
    joins = rng.choice([" + ", ":", "*", "/"], 2)
    first = FACTORS[seed % len(FACTORS)]
    return f"{first}{joins[0]}{others[0]} + {others[1]}{joins[1]}{rng.choice(['year', 'born'])}"


def by_statsmodels(matrix, family, df=ROWS):
    """The exposure is the first column. The others are made independent, as GLM needs."""
    columns = np.asarray(matrix, float)
    columns = linalg.orth(columns / np.maximum(np.abs(columns).max(axis=0), 1e-300), 1e-10)
    return sm.GLM(df["y"].to_numpy(), np.column_stack([df["x"], columns]), family).fit(tol=1e-12)


def odds_ratio(text, df=ROWS, **options):
    return df.epi.odds_ratio("x", "y", covariates=epi.formula(text), **options)[FIGURES[:3]]


@pytest.mark.parametrize("text", [*FACTORS, *map(generated, range(2 * len(FACTORS)))])
def test_a_formula_gives_what_statsmodels_gives_on_formulaics_matrix(text):
    with warnings.catch_warnings(action="ignore"):
        fit = by_statsmodels(formulaic.model_matrix(text, ROWS, context={}), sm.families.Binomial())
    assert_close(odds_ratio(text), np.exp([[fit.params[0], *fit.conf_int()[0]]]), 1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "x*town + age",
        "C(x):age + smoker",
        "I(x & smoker) + smoker",
        "I(x * age**2) + C(year) + x:center(year)",
        "C(x * drinks) + drinks",
    ],
)
def test_predictions_are_those_of_formulaics_matrix(text):
    matrix = formulaic.model_matrix(f"x + {text}", ROWS)
    fit = sm.GLM(ROWS["y"], matrix, sm.families.Binomial()).fit(tol=1e-12)
    one, zero = (fit.predict(matrix.model_spec.get_model_matrix(ROWS.assign(x=x))) for x in (1, 0))
    options = {"covariates": epi.formula(text), "estimator": "standardized"}
    found = ROWS.epi.risk_difference("x", "y", **options)
    assert_close(found["estimate"], [(one - zero).mean()], 1e-7)


def test_a_level_that_only_the_other_exposure_would_make_has_no_prediction():
    df = ROWS.assign(x=ROWS["x"] * (1 - ROWS["drinks"]))
    options = {"covariates": epi.formula("C(x * drinks) + age"), "estimator": "standardized"}
    assert codes(df.epi.risk_difference("x", "y", **options)) == ["unseen-covariates"]
    found = df.epi.risk_difference("x", "y", **options, target="exposed")
    options["covariates"] = "age"
    assert_close(
        found[FIGURES], df.epi.risk_difference("x", "y", **options, target="exposed")[FIGURES], 1e-8
    )


@pytest.mark.parametrize(
    ("text", "logical", "counted"),
    [
        ("I(smoker + (bmi > 28))", "I(smoker | (bmi > 28))", "I(1*smoker + 1*(bmi > 28))"),
        ("C((age > 50) + (bmi > 28))", "C((age > 50) | (bmi > 28))", "C(1*(age>50) + (bmi>28))"),
        ("I((smoker + x) * age)", "I((smoker | x) * age)", "I((1*smoker + 1*x) * age)"),
        ("I(-smoker * age)", "I(~smoker * age)", "I(-(1*smoker) * age)"),
    ],
)
def test_arithmetic_that_pandas_takes_for_logic_is_doubted(text, logical, counted):
    def run(text):
        options = {"covariates": epi.formula(text), "estimator": "standardized"}
        return ROWS.astype({"x": bool}).epi.risk_ratio("x", "y", **options)

    with pytest.warns(epi.DataWarning, match="worked out on booleans"):
        found = run(text)
    assert_close(found[FIGURES], run(logical)[FIGURES], 1e-8)
    assert abs(found["estimate"][0] - run(counted)["estimate"][0]) > 1e-4


@pytest.mark.parametrize(
    ("text", "on_bits", "meant"),
    [
        ("age + I(age^2)", "age + np.bitwise_xor(age, 2)", "age + I(age**2)"),
        ("I((year - 2010)^3)", "np.bitwise_xor(year - 2010, 3)", "I((year - 2010)**3)"),
        ("I(age * ~drinks)", "I(age * np.invert(drinks))", "I(age * (drinks == 0))"),
    ],
)
def test_operators_that_work_on_bits_are_doubted(text, on_bits, meant):
    with pytest.warns(epi.DataWarning, match="bitwise-operator"):
        found = odds_ratio(text)
    assert_close(found, odds_ratio(on_bits))
    assert not np.allclose(found, odds_ratio(meant), rtol=1e-6)


def test_an_exclusive_or_of_indicators_is_not_doubted():
    assert_close(odds_ratio("I(drinks ^ (age > 50))"), odds_ratio("I(drinks != (age > 50))"))


def test_a_sum_of_booleans_that_are_never_true_together_is_not_doubted():
    assert_close(odds_ratio("I((age < 30) + (age > 70))"), odds_ratio("I((age<30) | (age>70))"))


@pytest.mark.parametrize(
    ("text", "pooled", "unlisted"),
    [
        ("C(town, levels=['Ash', 'Birch'])", "I(town == 'Birch')", "'Cedar' of town"),
        ("C(year, levels=[2014, 2011])", "I(year == 2011)", "2012 of year"),
        ("C(icd.str[0], levels=['C', 'I'])", "I(icd.str[0] == 'I')", "'J' of icd"),
    ],
)
@pytest.mark.filterwarnings("ignore:Data has categories outside", "ignore:Constructing a Categ")
def test_a_value_that_levels_leaves_out_is_doubted_and_still_predicted(text, pooled, unlisted):
    def run(text):
        options = {"covariates": epi.formula(f"x*age + {text}"), "estimator": "standardized"}
        return ROWS.epi.risk_difference("x", "y", **options)[FIGURES]

    with pytest.warns(epi.DataWarning, match=f"leaves out {unlisted}"):
        assert_close(run(text), run(pooled), 1e-7)


def test_a_row_that_a_function_leaves_without_a_level_is_not_given_the_first():
    with pytest.raises(epi.EpiError, match="undefined for some rows"):
        odds_ratio("C(town.map({'Ash': 'a', 'Birch': 'b'}))")


@pytest.mark.parametrize(
    "names",
    [
        ("LYM%", "LYM#"),
        ("BMI (kg/m²)", "lead (µg/dL)"),
        ("class", "lambda"),
        ("cr", "np"),
        ("it's", 'a "b" + c:d'),
        ("a b", "a b c"),
    ],
)
def test_a_columns_name_changes_nothing(names):
    text = "cr(`{0}`, df=4) + cr(`{1}`, df=4) + np.log(`{0}` / `{1}` + `{0}`):`{1}`"
    df = ROWS.rename(columns=dict(zip(["age", "bmi"], names, strict=True)))
    state = np.random.get_state()  # noqa: NPY002
    assert_close(odds_ratio(text.format(*names), df), odds_ratio(text.format("age", "bmi")), 1e-9)
    np.testing.assert_equal(np.random.get_state(), state)  # noqa: NPY002


def test_a_method_of_an_expression():
    assert_close(odds_ratio("I((age > 50).astype(int))"), odds_ratio("I(age > 50)"), 1e-9)


def test_a_column_does_not_hide_a_function():
    df = ROWS.rename(columns={"town": "center", "bmi": "max"})
    found = odds_ratio("center(age) * C(center) + I(max**2) + Q('max')", df)
    assert_close(found, odds_ratio("center(age) * town + I(bmi**2) + bmi"), 1e-9)


def test_an_error_names_the_column_and_not_its_alias():
    with pytest.raises(epi.EpiError, match=r"np.log\(`my town`\)"):
        odds_ratio("np.log(`my town`)", ROWS.rename(columns={"town": "my town"}))


@pytest.mark.parametrize("dtype", ["int8", "Int64", "int16[pyarrow]", "object"])
def test_integers_never_overflow(dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    text = "I(age**2) + I(age**12)"
    assert_close(
        odds_ratio(text, ROWS.astype({"age": dtype})),
        odds_ratio(text, ROWS.astype({"age": float})),
        1e-9,
    )


def test_booleans_with_missing_values_and_counted_rows():
    text = "I(smoker & (town != 'Ash')) + I(smoker - (year > 2011))"
    df = ROWS.assign(smoker=ROWS["smoker"].astype("boolean").mask(ROWS.index < 50))
    expected = odds_ratio("I(smoker & (town != 'Ash')) + I(1*smoker - (year > 2011))", ROWS[50:])
    assert_close(odds_ratio(text, df), expected, 1e-9)
    counted = (
        df.groupby(["x", "y", "smoker", "town", "year"], dropna=False).size().reset_index(name="n")
    )
    assert_close(odds_ratio(text, counted, count="n"), expected, 1e-9)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("C(np.round(t, 6))", "1,199"),
        ("C(age):C(t // 30)", "2,400"),
        ("C(age)*C(t // 30)", "2,340"),
        ("I(icd + born)", "1,199"),
        ("C(t // 2):age + C(t // 2):bmi", "1,200"),
        ("C(t // 4):cr(bmi, df=5)", "1,500"),
    ],
)
def test_a_formulas_columns_are_counted_before_they_are_built(text, columns, monkeypatch):
    monkeypatch.delattr(formulaic.ModelSpec, "get_model_matrix")
    with pytest.raises(epi.EpiError, match=f"would have {columns} columns"):
        odds_ratio(text, ROWS.assign(t=np.arange(len(ROWS))))


TENTHS = ROWS.assign(tenths=54 + ROWS["age"] // 10)


@pytest.mark.parametrize("dtype", ["float32", "Float32"])
@pytest.mark.parametrize("text", ["I({} >= {})", "C({} == {})", "{}.between({}, 99)"])
def test_a_float32_column_meets_a_threshold_that_it_equals(dtype, text):
    df = TENTHS.assign(hba1c=(TENTHS["tenths"] / 10).astype(dtype))
    found, due = (odds_ratio(text.format(*each), df) for each in (("hba1c", 5.7), ("tenths", 57)))
    assert_close(found, due)


def test_powers_of_a_float32_column_keep_their_digits():
    df, cubic = ROWS.assign(at=1950 + ROWS["age"]), "at + I(at**2) + I(at**3)"
    found = odds_ratio(cubic, df.astype({"at": "float32"}))
    assert_close(found, odds_ratio(cubic, df))


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("threshold", [57, 58, 59])
def test_a_dose_and_its_increment_meet_a_threshold_that_they_equal(dtype, threshold):
    def difference(unit, dose):
        terms = epi.formula(f"I(dose >= {threshold / unit})")
        return TENTHS.assign(dose=dose).epi.risk_difference(
            "dose", "y", increment=1 / unit, covariates=terms, estimator="standardized"
        )["estimate"]

    found = difference(10, (TENTHS["tenths"] / 10).astype(dtype))
    np.testing.assert_allclose(found, difference(1, TENTHS["tenths"]), atol=1e-6)


@pytest.mark.parametrize("levels", ["[True, False]", "(False, True)", "[0, 1]"])
def test_the_levels_of_a_boolean_column_may_be_named(levels):
    found = odds_ratio(f"C(smoker, levels={levels})")
    assert_close(found, odds_ratio("smoker"))


@pytest.mark.parametrize("text", ["np.log(scale)", "C(scale)", "I(age * scale)", "I(age > scale)"])
def test_a_missing_column_with_a_functions_name_is_reported_as_missing(text):
    with pytest.raises(epi.EpiError, match="'scale', which is not a column"):
        odds_ratio(text)
