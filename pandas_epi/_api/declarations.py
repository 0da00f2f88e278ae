"""What a call can be given besides names and numbers."""

from .._errors import EpiError
from .._reading.arguments.formula import Formula


def formula(terms: str) -> Formula:
    """A right-hand side for `covariates=`, in the notation of statsmodels and formulaic.

    It may use the frame's columns, `np`, and transforms such as `C`, `I`, `cr`, `bs` and `poly`.
    It is evaluated as Python, so never build one from text that you do not trust.

    Examples
    --------
    >>> terms = pandas_epi.formula("sex + age + I(age**2)")
    >>> result = pandas_epi.datasets.oswego().epi.odds_ratio("cakes", "ill", covariates=terms)
    >>> result["adjusted_for"].tolist()
    ['sex, age']
    """
    if not isinstance(terms, str):
        raise EpiError(
            f"formula takes one text, such as 'age + C(race)', not a {type(terms).__name__}."
        )
    made = Formula(terms)
    made.terms()
    return made
