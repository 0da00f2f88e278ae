"""The kinds of row in a result: each measure's scale, and the columns that its rows always have."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

from .._errors import EpiError, listing
from .._reading.columns.exposure_and_outcome import PER
from .._reading.values.words import label_of
from .schema import TABLE_ONE_COLUMNS

Record = Mapping[Hashable, Any]

RATIO, DIFFERENCE, FREQUENCY = "ratio", "difference", "frequency"
PROPORTION, NEEDED = "attributable proportion", "number needed to treat"
EXCESS = "relative excess risk"
MEDIAN = "median_survival"


def names(text: str) -> tuple[str, ...]:
    """Split a list of names at its spaces."""
    return tuple(text.split())


SHARES = names(
    "risk prevalence sensitivity specificity positive_predictive_value negative_predictive_value"
)
_ACCURACY_RATIOS = names(
    "positive_likelihood_ratio negative_likelihood_ratio diagnostic_odds_ratio"
)
_BY_SCALE = {
    FREQUENCY: (*SHARES, "odds", "rate", "standardized_rate", MEDIAN),
    RATIO: (
        *names("risk_ratio prevalence_ratio odds_ratio rate_ratio hazard_ratio standardized_ratio"),
        *("ratio_of_ratios", "synergy_index", *_ACCURACY_RATIOS),
    ),
    DIFFERENCE: names(
        "risk_difference prevalence_difference rate_difference population_risk_difference"
    ),
    PROPORTION: names(
        """attributable_proportion population_attributable_proportion vaccine_efficacy
        relative_risk_reduction interaction_attributable_proportion"""
    ),
    NEEDED: ("number_needed_to_treat",),
    EXCESS: ("reri",),
}
SCALES = {measure: scale for scale, measures in _BY_SCALE.items() for measure in measures}

_ARMS = names("exposure level reference")
FIGURES = names("measure estimate conf_low conf_high conf_level outcome event")
_OF_MEASURES = (*FIGURES, "n_missing", "method", "note")
_OF_TESTS = (*_ARMS, *names("outcome test statistic dof p_value note"))
_OF_COMPARISONS = names(
    """p_value exposed_cases exposed_total exposed_time unexposed_cases unexposed_total
    unexposed_time"""
)
_OF_FREQUENCIES = {
    **dict.fromkeys((*SHARES, "odds", MEDIAN, *_ACCURACY_RATIOS), ("cases", "total")),
    "rate": names("cases time per"),
    "standardized_rate": names("cases time per crude_rate"),
    "standardized_ratio": names("p_value observed expected"),
}


def is_table_one(columns: Collection[Hashable]) -> bool:
    return all(name in columns for name in TABLE_ONE_COLUMNS[:3])


def usual_columns(record: Record) -> dict[str, str]:
    """The columns that a row of its kind has in every format, each under its own name."""
    measure = label_of(record.get("measure"))
    if not measure and is_table_one(record):
        needed, usual = (
            TABLE_ONE_COLUMNS,
            (*TABLE_ONE_COLUMNS, *names("exposure test p_value note")),
        )
    elif measure in _OF_FREQUENCIES:
        needed, usual = FIGURES, (*_OF_MEASURES, *_OF_FREQUENCIES[measure])
    elif measure in SCALES:
        needed, usual = (*FIGURES, *_ARMS), (*_OF_MEASURES, *_ARMS, *_OF_COMPARISONS)
        if str(record.get("level")).startswith(PER) and not label_of(record.get("exposed_cases")):
            usual += ("cases", "total", "time")
    elif label_of(record.get("test")):
        needed, usual = ("test", "p_value", *_ARMS), _OF_TESTS
    else:
        raise EpiError(f"Column 'measure' holds {measure!r}, which is no measure's name.")
    require(needed, record)
    return {name: name for name in usual if name in record}


def require(needed: tuple[str, ...], columns: Collection[Hashable]) -> None:
    """Refuse a frame that lacks any of the needed columns."""
    if lacking := [name for name in needed if name not in columns]:
        raise EpiError(
            f"This needs a measure's result, but the frame lacks {listing(map(repr, lacking))}. "
            "Call it on a whole result, such as df.epi.risk_ratio(...). Typed figures need only "
            "the columns 'measure', 'estimate', 'conf_low' and 'conf_high'."
        )
