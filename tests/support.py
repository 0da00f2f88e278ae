"""Data and assertions that several test files use."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pandas_epi as epi

ROOT = Path(__file__).parent.parent
FIGURES = ["estimate", "conf_low", "conf_high", "p_value"]
LIMITS = ["conf_low", "conf_high"]
COUNTS = ["exposed_cases", "exposed_total", "unexposed_cases", "unexposed_total"]
RISK_MEASURES = [
    "risk_ratio",
    "prevalence_ratio",
    "odds_ratio",
    "risk_difference",
    "prevalence_difference",
    "attributable_proportion",
    "population_attributable_proportion",
    "population_risk_difference",
    "vaccine_efficacy",
    "number_needed_to_treat",
]
RATE_MEASURES = ["rate_ratio", "rate_difference", *RISK_MEASURES[5:9]]
DOCTORS = {"exposure": "smoker", "cases": "deaths", "time": "person_years"}


# For a test whose data are meant to raise a doubt.
doubtful = pytest.mark.filterwarnings("ignore::pandas_epi.DataWarning")


def codes(result, at=0):
    """Those of one row's notes."""
    return result["note_codes"].iloc[at].split()


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def answers(name):
    """What a script in tests/reference wrote: for each case, a Series of its named figures."""
    cases = reference(name).groupby("name")
    return {case: rows.set_index("figure")["value"] for case, rows in cases}


def table(a, b, c, d):
    return epi.from_counts(
        exposed_cases=a, exposed_noncases=b, unexposed_cases=c, unexposed_noncases=d
    )


def rates(a, t1, c, t0):
    return epi.from_counts(exposed_cases=a, exposed_time=t1, unexposed_cases=c, unexposed_time=t0)


def strata(*tables):
    return table(*np.transpose(tables)).assign(stratum=range(len(tables)))


def line_list(a, b, c, d):
    cells = [a, b, c, d]
    return pd.DataFrame({"e": np.repeat([1, 1, 0, 0], cells), "o": np.repeat([1, 0, 1, 0], cells)})


def people(seed, n=300):
    """A confounded cohort: exposure e, outcome o, group g, stratum s and follow-up t."""
    rng = np.random.default_rng(seed)
    s = rng.integers(0, 3, n)
    e = rng.random(n) < 0.25 + 0.2 * s
    o = rng.random(n) < 0.15 + 0.1 * s + 0.2 * e
    g = rng.choice(["north", "south", "east"], n)
    return pd.DataFrame({"e": e * 1, "o": o * 1, "g": g, "s": s, "t": rng.integers(1, 40, n) / 4})


def row(result, columns=FIGURES[:3]):
    assert len(result) == 1
    return result.iloc[0][columns].to_numpy(float)


def assert_printed(values, printed):
    """Each value rounds to the digits that were published; "_" was not published."""
    for value, text in zip(values, printed.split(), strict=True):
        if text in ("inf", "-inf"):
            assert value == float(text)
        elif text != "_":
            half_unit = 0.5 * 10.0 ** Decimal(text).as_tuple().exponent
            assert abs(value - float(text)) <= half_unit * (1 + 1e-9), f"{value} is not {text}"


def assert_close(actual, expected, rtol=1e-10, atol=0):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    # numpy finds an empty array close to any one number.
    assert actual.size or not expected.size, "there is nothing to compare"
    np.testing.assert_allclose(actual, expected, rtol, atol)


def assert_same_numbers(one, other):
    columns = list(other.select_dtypes("number").columns)
    assert_close(one[columns], other[columns], 1e-12)


def errors(result):
    """The standard errors behind Wald limits: of the log, for a ratio or a rate."""
    low, high = result["conf_low"], result["conf_high"]
    is_logged = result["measure"].str.contains("ratio$|^rate$")
    width = np.where(is_logged, np.log((high / low).abs()), high - low)
    return width / (2 * stats.t.isf(0.025, result.get("dof", np.inf)))
