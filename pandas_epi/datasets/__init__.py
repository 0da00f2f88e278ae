"""Two classic data sets and the standard populations, shipped with the package."""

import pathlib as _pathlib

import pandas as _pd

from .._reading.standards.named import named_standard as _named_standard

__all__ = ["british_doctors", "nhanes", "oswego", "standard_population"]


def oswego() -> _pd.DataFrame:
    """The 75 people interviewed after a church supper in Oswego County, New York, in 1940.

    A row per person, with `ill` and 14 foods and drinks coded "Y" and "N". The data are from a
    case study of the US Centers for Disease Control and Prevention and are in the public domain;
    this copy was exported from the R package epitools.

    Examples
    --------
    >>> pandas_epi.datasets.oswego().shape
    (75, 21)
    """
    return _pd.read_csv(_pathlib.Path(__file__).with_name("oswego.csv"))


def british_doctors() -> _pd.DataFrame:
    """Coronary deaths and person-years by age and smoking, from Doll and Hill's British doctors.

    Examples
    --------
    >>> pandas_epi.datasets.british_doctors().head(2)
         age smoker  deaths  person_years
    0  35-44    yes      32         52407
    1  45-54    yes     104         43248
    """
    ages = ["35-44", "45-54", "55-64", "65-74", "75-84"]
    return _pd.DataFrame(
        {
            "age": _pd.Categorical(ages * 2, categories=ages, ordered=True),
            "smoker": ["yes"] * 5 + ["no"] * 5,
            "deaths": [32, 104, 206, 186, 102, 2, 12, 28, 28, 31],
            "person_years": [52407, 43248, 28612, 12663, 5317, 18790, 10673, 5710, 2585, 1462],
        }
    )


def standard_population(name: str) -> _pd.DataFrame:
    """A standard population: `age`, the lower edge of each band, and `population`.

    The last band is open. The figures were checked against public transcriptions and by their
    sums, not against the issuing bodies' own tables.

    Parameters
    ----------
    name
        "who": the World Health Organization's world standard for 2000-2025, per million.
        "european-2013": Eurostat's European Standard Population of 2013, per 100,000.
        "us-2000": the US 2000 standard population, from the Census Bureau's projection.
        "segi": Segi's world standard of 1960, per 100,000.

    Examples
    --------
    >>> pandas_epi.datasets.standard_population("segi").tail(2)
        age  population
    16   80         500
    17   85         500
    """
    return _named_standard(name, "name")


def nhanes() -> _pd.DataFrame:
    """High cholesterol in the US National Health and Nutrition Examination Survey, 2009-2010.

    A row per person examined, with the design's `stratum`, `unit` (numbered within its stratum)
    and examination `weight`. `high_cholesterol` is 1 for a total cholesterol over 240 mg/dL, and
    missing where none was measured. The data are from the National Center for Health Statistics,
    CDC, and are in the public domain; these are the columns in the R package survey.

    Examples
    --------
    >>> pandas_epi.datasets.nhanes().head(2)
       stratum  unit        weight   sex age_group   race  high_cholesterol
    0       83     1  81528.772006  male     20-39  white               0.0
    1       84     1  14509.278860  male      0-19  black               0.0
    """
    frame = _pd.read_csv(_pathlib.Path(__file__).with_name("nhanes.csv"))
    labels = {
        "sex": ["male", "female"],
        "age_group": ["0-19", "20-39", "40-59", "60+"],
        "race": ["Hispanic", "white", "black", "other"],
    }
    for name, categories in labels.items():
        codes, is_ordered = frame[name] - 1, name == "age_group"
        frame[name] = _pd.Categorical.from_codes(codes, _pd.Index(categories), is_ordered)
    return frame
