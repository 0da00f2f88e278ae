"""The one table of estimators: what each gives, and which arguments and methods go with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..._reading.arguments.settings import Settings
from ..._stats import survey_proportion
from ..._stats.estimand import HAZARD_RATIO, MEDIAN_TIME, Estimand
from ..._stats.estimates import Estimates
from ..._stats.tables import direct, matched, pooled_exact
from ..._stats.tables.frequency import OBSERVED_OVER_EXPECTED, ODDS, RATE, RISK
from ..._stats.tables.odds_ratio import ODDS_RATIO
from ..._stats.tables.population import (
    EXCESS_RATE,
    EXCESS_RISK,
    REMAINING_ODDS,
    REMAINING_RATE,
    REMAINING_RISK,
)
from ..._stats.tables.rates import RATE_DIFFERENCE, RATE_RATIO
from ..._stats.tables.risk_difference import RISK_DIFFERENCE
from ..._stats.tables.risk_ratio import RISK_RATIO
from ..inference.effects import FindEffects
from . import (
    bruzzi,
    frequency,
    marginal,
    median,
    regression,
    standardize,
    standardized_rates,
    survey_tables,
    two_by_two,
)
from .matched import estimate_matched
from .on_patterns import run_on_patterns

# Not an argument, but a formula that names the exposure.
VARYING = "varying"


@dataclass(frozen=True)
class Estimator:
    name: str
    gives: tuple[Estimand, ...]
    # It has one of these two. `run` gives whole estimates, from a comparison's 2x2 tables or a
    # frequency's tabulation. `find` gives the effects in covariate patterns, with each person's
    # influence, and `_analysis/inference` makes their intervals.
    run: Callable[[Any, Any, Settings], Estimates] | None = None
    find: FindEffects | None = None
    needs: tuple[str, ...] = ()  # the arguments that call for it
    takes: tuple[str, ...] = ()  # the others that may join them
    on_request: bool = False  # it is used only where estimator= names it
    methods: tuple[str, ...] | None = ()  # besides Wald's; None for all that the effect has
    has_wald: bool = True
    limits_methods: str = ""  # what a refusal blames, if not its arguments
    is_marginal: bool = False  # it compares risks or rates, which a case-control study lacks
    is_one_table: bool = False  # each estimate comes from a single table
    has_covariances: bool = True  # between levels, when people are independent
    checks_dispersion: bool = False  # of its own model, so the tables need no check
    uses_propensity: bool = False  # which models two arms, and needs each person's own time
    has_overlap_target: bool = False  # it takes target="overlap"
    weighs_rows: bool = False  # so that pieces of one person's follow-up would mislead it

    def estimate(self, effect: Estimand, data: Any, settings: Settings) -> Estimates:
        if self.find is not None:
            # A marginal effect assumes nothing about whether the strata agree.
            return run_on_patterns(self.find, not self.is_marginal, effect, data, settings)
        assert self.run is not None
        return self.run(effect, data, settings)

    def accepts(self, arguments: Iterable[str]) -> bool:
        return set(arguments) <= {*self.needs, *self.takes}

    def methods_for(self, effect: Any) -> tuple[str, ...]:
        methods = ["auto", "wald", effect.wald_name] if self.has_wald else ["auto"]
        methods.extend(effect.methods if self.methods is None else self.methods)
        if effect.timed and "cluster" in self.takes:
            methods.append("robust")
        return tuple(dict.fromkeys(methods))


_OF_RISKS = (RISK_RATIO, RISK_DIFFERENCE)
_OF_ARMS = (*_OF_RISKS, RATE_RATIO, RATE_DIFFERENCE)
_OF_EVERYONE = (REMAINING_RISK, EXCESS_RISK, REMAINING_RATE, EXCESS_RATE)
_MARGINAL = (*_OF_ARMS, ODDS_RATIO, *_OF_EVERYONE)
_OF_TABLES = (*_MARGINAL, REMAINING_ODDS)
# The margins of a stratum can be conditioned on for these alone.
_CONDITIONAL = (ODDS_RATIO, RATE_RATIO)

_SAMPLING = ("weights", "cluster")
_MODEL = ("covariates", "strata", "increment", *_SAMPLING)
_BY_TIME = ("at", "entry", "competing")
_ADJUSTING = ("covariates", "strata", "target", *_SAMPLING)
_STANDARD = ("standard", "strata")

# Entries that differ in a few fields start from one of these.
_POOLED = Estimator(
    "mantel-haenszel",
    tuple(effect for effect in _OF_TABLES if effect not in _CONDITIONAL),
    two_by_two.mantel_haenszel,
    needs=("strata",),
    takes=("correction",),
    methods=("mantel-haenszel",),
    limits_methods="strata=, as it has no pooled form",
)
_STANDARDIZED = Estimator(
    "standardized",
    _MARGINAL,
    find=marginal.standardized,
    takes=(*_MODEL, VARYING),
    on_request=True,
    is_marginal=True,
)
_BRUZZI = Estimator("bruzzi", (REMAINING_ODDS,), find=bruzzi.bruzzi)
_regression = partial(Estimator, takes=_MODEL, methods=("profile",))
_by_propensity = partial(Estimator, on_request=True, is_marginal=True, uses_propensity=True)
_proportion = partial(Estimator, run=frequency.from_patterns, methods=survey_proportion.METHODS)

# A call gets the first that gives its effect, whose needs it meets, and that takes its arguments
# and its method.
ESTIMATORS = (
    # Frequencies
    Estimator("crude", (RISK, ODDS, RATE), frequency.crude, methods=None),
    _proportion("linearised", (RISK, ODDS), needs=("cluster",), takes=("weights",)),
    Estimator("linearised", (RATE,), frequency.from_patterns, takes=_SAMPLING),
    _proportion("direct", (RISK,), needs=_STANDARD, takes=_SAMPLING),
    Estimator(
        "kaplan-meier",
        (RISK,),
        frequency.from_patterns,
        needs=("at",),
        takes=(*_STANDARD, *_BY_TIME, *_SAMPLING),
        methods=("log-log",),
        has_wald=False,
        limits_methods="at=",
    ),
    Estimator(
        "direct",
        (direct.STANDARDIZED_RATE,),
        standardized_rates.direct,
        needs=_STANDARD,
        methods=tuple(direct.METHODS),
        has_wald=False,
    ),
    Estimator(
        "direct",
        (direct.STANDARDIZED_RATE,),
        standardized_rates.direct_in_sample,
        needs=(*_STANDARD, "cluster"),
        takes=("weights",),
    ),
    Estimator(
        "kaplan-meier",
        (MEDIAN_TIME,),
        median.median_time,
        takes=("entry", *_SAMPLING),
        has_wald=False,
    ),
    Estimator(
        "indirect",
        (OBSERVED_OVER_EXPECTED,),
        standardized_rates.indirect,
        takes=_STANDARD,
        methods=None,
    ),
    # Comparisons in tables
    Estimator(
        "crude",
        _OF_TABLES,
        two_by_two.crude,
        takes=("correction",),
        methods=None,
        is_one_table=True,
    ),
    replace(_POOLED, gives=_CONDITIONAL, methods=("mantel-haenszel", *pooled_exact.METHODS)),
    _POOLED,
    Estimator(
        "matched", (ODDS_RATIO,), estimate_matched, needs=("matched",), methods=matched.METHODS
    ),
    Estimator(
        "linearised",
        _OF_TABLES,
        find=survey_tables.linearised_tables,
        takes=("strata", *_SAMPLING),
        has_covariances=False,
    ),
    Estimator(
        "kaplan-meier",
        (*_OF_RISKS, REMAINING_RISK, EXCESS_RISK),
        find=standardize.compare_in_study_population,
        needs=("at",),
        takes=("strata", *_BY_TIME, *_SAMPLING),
        is_marginal=True,
    ),
    Estimator(
        "direct",
        _OF_ARMS,
        find=standardize.compare_in_standard_population,
        needs=_STANDARD,
        takes=(*_BY_TIME, *_SAMPLING),
        is_marginal=True,
    ),
    # Comparisons by models
    _regression(
        "conditional-logistic",
        (ODDS_RATIO,),
        find=regression.conditional_logistic,
        needs=("matched",),
        takes=("covariates", "increment", "cluster"),
    ),
    _regression("logistic", (ODDS_RATIO,), find=regression.logistic),
    Estimator("robust-poisson", (RISK_RATIO,), find=regression.robust_poisson, takes=_MODEL),
    Estimator(
        "standardized-logistic",
        (RISK_DIFFERENCE,),
        find=marginal.standardized_logistic,
        takes=_MODEL,
    ),
    _regression("poisson", (RATE_RATIO,), find=regression.poisson, checks_dispersion=True),
    _regression("cox", (HAZARD_RATIO,), find=regression.cox, takes=(*_MODEL, "entry", "ties")),
    replace(_STANDARDIZED, gives=(RATE_DIFFERENCE, *_OF_EVERYONE), on_request=False),
    replace(_BRUZZI, takes=("covariates", "strata", *_SAMPLING)),
    replace(_BRUZZI, needs=("matched",), takes=("covariates", "cluster")),
    # On request
    _regression(
        "firth",
        (ODDS_RATIO,),
        find=regression.firth,
        takes=("covariates", "strata", "increment"),
        on_request=True,
        has_wald=False,
    ),
    _regression("log-binomial", (RISK_RATIO,), find=regression.log_binomial, on_request=True),
    replace(_STANDARDIZED, takes=(*_ADJUSTING, VARYING)),
    _STANDARDIZED,
    replace(_STANDARDIZED, takes=("strata", "target", *_SAMPLING, *_BY_TIME)),
    _by_propensity(
        "ipw",
        _MARGINAL,
        find=marginal.ipw,
        takes=(*_ADJUSTING, *_BY_TIME),
        weighs_rows=True,
        has_overlap_target=True,
    ),
    _by_propensity(
        "doubly-robust", _MARGINAL, find=marginal.doubly_robust, takes=(*_ADJUSTING, VARYING)
    ),
)
