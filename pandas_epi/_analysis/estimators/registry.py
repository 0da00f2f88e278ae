"""The one table of estimators: what each gives, and which arguments and methods go with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

from ..._errors import EpiError, check_choice
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import ALL, CASE_CONTROL, Settings
from ..._stats.estimand import HAZARD_RATIO, Estimand
from ..._stats.estimates import Estimates
from ..._stats.tables import effect as effects
from ..._stats.tables import matched, pooled_exact, pooling
from ..._stats.tables.effect import Effect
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
from ..data.comparisons import Comparisons
from ..inference.effects import FindEffects
from . import marginal, regression, standardize, survey_tables
from .matched import estimate_matched
from .on_patterns import run_on_patterns

Run = Callable[[Any, Comparisons, Settings], Estimates]
# Not an argument, but a formula that names the exposure.
VARYING = "varying"


@dataclass(frozen=True)
class Estimator:
    name: str
    gives: tuple[Estimand, ...]
    run: Run
    needs: tuple[str, ...] = ()  # the arguments that call for it
    takes: tuple[str, ...] = ()  # the others that may join them
    methods: tuple[str, ...] | None = ()  # besides Wald's; None for all that the effect has
    find: FindEffects | None = None  # for one that works on patterns, and not on tables
    on_request: bool = False  # only by estimator=
    needs_risks: bool = False  # which a case-control study does not show

    def accepts(self, arguments: Iterable[str]) -> bool:
        return set(arguments) <= {*self.needs, *self.takes}

    def methods_for(self, effect: Any) -> tuple[str, ...]:
        own = effect.methods if self.methods is None else self.methods
        walds = () if self.name == "firth" else ("wald", effect.wald_name)
        robust = ("robust",) if effect.timed and "cluster" in self.takes else ()
        return tuple(dict.fromkeys(("auto", *walds, *own, *robust)))


def _crude(effect: Effect, comparisons: Comparisons, s: Settings) -> Estimates:
    return effects.estimate(effect, comparisons.crude, s.method, s.alpha, s.correction)


def _pooled(effect: Effect, comparisons: Comparisons, s: Settings) -> Estimates:
    return pooling.pool(effect, comparisons.strata, s.method, s.alpha, s.correction)


def _of_patterns(
    name: str, gives: tuple[Estimand, ...], find: FindEffects, needs: str, takes: str, **more: Any
) -> Estimator:
    # A marginal effect assumes nothing about whether the strata agree.
    run = partial(run_on_patterns, find, not more.get("needs_risks"))
    return Estimator(
        name, gives, run, tuple(needs.split()), tuple(takes.split()), find=find, **more
    )


_OF_RISKS = (RISK_RATIO, RISK_DIFFERENCE)
_OF_ARMS = (*_OF_RISKS, RATE_RATIO, RATE_DIFFERENCE)
_OF_EVERYONE = (REMAINING_RISK, EXCESS_RISK, REMAINING_RATE, EXCESS_RATE)
_MARGINAL = (*_OF_ARMS, ODDS_RATIO, *_OF_EVERYONE)
_OF_TABLES = (*_MARGINAL, REMAINING_ODDS)
# The margins of a stratum can be conditioned on for these alone.
_CONDITIONAL = (ODDS_RATIO, RATE_RATIO)
_DESIGN = "weights cluster"
_MODEL = f"covariates strata increment {_DESIGN}"
_BY_TIME = "at entry competing"
_ADJUSTING = f"covariates strata target {_DESIGN}"
_PROFILE = ("profile",)

# A call gets the first that gives its effect, whose needs it meets, and that takes its arguments
# and its method.
ESTIMATORS = (
    Estimator("crude", _OF_TABLES, _crude, (), ("correction",), methods=None),
    *(
        Estimator("mantel-haenszel", gives, _pooled, ("strata",), ("correction",), methods)
        for gives, methods in (
            (_CONDITIONAL, ("mantel-haenszel", *pooled_exact.METHODS)),
            (tuple(e for e in _OF_TABLES if e not in _CONDITIONAL), ("mantel-haenszel",)),
        )
    ),
    Estimator("matched", (ODDS_RATIO,), estimate_matched, ("matched",), (), matched.METHODS),
    _of_patterns("linearised", _OF_TABLES, survey_tables.tables, "", f"strata {_DESIGN}"),
    _of_patterns(
        "kaplan-meier",
        (*_OF_RISKS, REMAINING_RISK, EXCESS_RISK),
        standardize.to_sample,
        "at",
        f"strata {_BY_TIME} {_DESIGN}",
        needs_risks=True,
    ),
    _of_patterns(
        "direct",
        _OF_ARMS,
        standardize.to_standard,
        "standard strata",
        f"{_BY_TIME} {_DESIGN}",
        needs_risks=True,
    ),
    _of_patterns(
        "conditional-logistic",
        (ODDS_RATIO,),
        regression.conditional_logistic,
        "matched",
        "covariates increment cluster",
        methods=_PROFILE,
    ),
    _of_patterns("logistic", (ODDS_RATIO,), regression.logistic, "", _MODEL, methods=_PROFILE),
    _of_patterns("robust-poisson", (RISK_RATIO,), regression.robust_poisson, "", _MODEL),
    _of_patterns(
        "standardized-logistic", (RISK_DIFFERENCE,), marginal.standardized_logistic, "", _MODEL
    ),
    _of_patterns("poisson", (RATE_RATIO,), regression.poisson, "", _MODEL, methods=_PROFILE),
    _of_patterns("cox", (HAZARD_RATIO,), regression.cox, "", f"{_MODEL} entry", methods=_PROFILE),
    _of_patterns(
        "standardized",
        (RATE_DIFFERENCE, *_OF_EVERYONE),
        marginal.standardized,
        "",
        f"{_MODEL} {VARYING}",
        needs_risks=True,
    ),
    _of_patterns(
        "bruzzi", (REMAINING_ODDS,), survey_tables.bruzzi, "", f"covariates strata {_DESIGN}"
    ),
    _of_patterns(
        "bruzzi", (REMAINING_ODDS,), survey_tables.bruzzi, "matched", "covariates cluster"
    ),
    _of_patterns(
        "firth",
        (ODDS_RATIO,),
        regression.firth,
        "",
        "covariates strata increment",
        methods=_PROFILE,
        on_request=True,
    ),
    _of_patterns(
        "log-binomial",
        (RISK_RATIO,),
        regression.log_binomial,
        "",
        _MODEL,
        methods=_PROFILE,
        on_request=True,
    ),
    *(
        _of_patterns(name, _MARGINAL, find, "", takes, on_request=True, needs_risks=True)
        for name, find, takes in (
            ("standardized", marginal.standardized, f"{_ADJUSTING} {VARYING}"),
            ("standardized", marginal.standardized, f"{_MODEL} {VARYING}"),
            ("standardized", marginal.standardized, f"strata target {_DESIGN} {_BY_TIME}"),
            ("ipw", marginal.ipw, f"{_ADJUSTING} {_BY_TIME}"),
            ("doubly-robust", marginal.doubly_robust, f"{_ADJUSTING} {VARYING}"),
        )
    ),
)

_WHOLE_COUNTS = "which needs whole counts. Drop one"
# Why no estimator takes an argument, or a pair of them. The first that fits is given.
_REASONS: dict[tuple[str, ...], str] = {
    ("strata", "matched"): "which already compares within sets. Use covariates= or by=",
    ("matched", "weights"): "as a set's people would need one weight. Use strata=",
    ("increment", "target"): "as a number has no exposed arm. Drop one",
    ("correction",): "as that is for plain tables with an empty cell. Drop one",
    ("standard",): "as a standard weights each arm's strata, with no model. Drop one",
    ("increment",): "which compares arms. Group the exposure with pd.cut",
    ("matched",): "as only an odds ratio conditions on matched sets. For a measure that follows "
    "from one, pass design='case-control'; for a matched cohort, use strata=",
    ("at",): "as no model here gives the risk by a time",
    ("entry",): "as that is for hazard_ratio, and for the risk by a time, with at=",
    ("target",): "as only a marginal estimator has a population to choose",
    ("weights",): "whose likelihood is that of independent people, unweighted",
    ("cluster",): "whose likelihood is that of independent people",
}


def arguments_for(effects: list[Estimand]) -> set[str]:
    """All that some estimator of these effects takes."""
    able = [each for each in ESTIMATORS if set(effects) & set(each.gives)]
    arguments = {argument for each in able for argument in (*each.needs, *each.takes)}
    return arguments - {VARYING} | ({"estimator"} if any(e.on_request for e in able) else set())


def arguments_given(query: Query, settings: Settings) -> list[str]:
    in_formula = {name for term in query.terms if term.expression for name in term.columns}
    said = {
        "correction": settings.correction,
        "strata": query.strata,
        "covariates": query.terms,
        VARYING: not in_formula.isdisjoint(query.exposures),
        "matched": query.matched,
        "increment": query.increments,
        "standard": settings.standard is not None,
        "at": query.at is not None,
        "entry": "entry" in query.amounts,
        "competing": "competing" in query.values,
        "target": settings.target != ALL,
        "weights": query.weighted,
        "cluster": query.survey is not None,
    }
    return [argument for argument, value in said.items() if value]


def candidates(name: str, effect: Estimand, query: Query, settings: Settings) -> list[Estimator]:
    """Those that take the call's arguments. If none does, it is refused with the reason."""
    given, able = arguments_given(query, settings), _able(effect, settings)
    if "standard" in given and "strata" not in given:
        raise EpiError("standard= needs strata=: the column that the standard is laid out by.")
    asked = [each for each in able if each.on_request and each.name == settings.estimator]
    if settings.estimator == "auto":
        asked = [each for each in able if not each.on_request]
    elif not asked:
        choices = dict.fromkeys(("auto", *(each.name for each in able if each.on_request)))
        check_choice(
            "estimator", settings.estimator, choices, f" for {_with_design(name, settings)}"
        )
    if usable := _taking(asked, given):
        return usable
    others = dict.fromkeys(each.name for each in _taking(able, given) if each.on_request)
    instead = f" Use {' or '.join(f'estimator={each!r}' for each in others)}." if others else ""
    if VARYING in given and not any(VARYING in each.takes for each in asked):
        raise EpiError(
            "A formula in covariates= names the exposure, so its effect is no one coefficient. "
            f"Take it out, or use by= or subgroups for an effect per group.{instead}"
        )
    raise EpiError(_clash(name, given, asked, settings) + instead)


def _able(effect: Estimand, settings: Settings) -> list[Estimator]:
    shows_risks = settings.analysed_as != CASE_CONTROL
    return [e for e in ESTIMATORS if effect in e.gives and (shows_risks or not e.needs_risks)]


def _taking(estimators: list[Estimator], given: list[str]) -> list[Estimator]:
    return [each for each in estimators if set(each.needs) <= set(given) and each.accepts(given)]


def _with_design(name: str, settings: Settings) -> str:
    return name + f" with design={settings.design!r}" * (settings.analysed_as == CASE_CONTROL)


def _clash(name: str, given: list[str], asked: list[Estimator], settings: Settings) -> str:
    subsets = (each for size in range(len(given)) for each in combinations(given, size + 1))
    clash = next((each for each in subsets if not any(e.accepts(each) for e in asked)), ("entry",))
    reason = next(
        (why for key, why in _REASONS.items() if set(key) <= set(clash)), "which has no use for it"
    )
    if clash == ("target",) and "standard" in given:
        clash, reason = ("target", "standard"), "as each names the population. Drop one"
    if clash == ("matched",) and settings.estimator != "auto":
        reason = "which cannot condition on matched sets. Drop one"
    subject = (
        _with_design(name, settings)
        if settings.estimator == "auto"
        else f"estimator={settings.estimator!r}"
    )
    first, *others = (f"{argument}=".replace(VARYING, "covariates") for argument in clash)
    return f"{first} cannot join {' and '.join(others) or subject}, {reason}."


def choose(name: str, effect: Estimand, query: Query, settings: Settings) -> Estimator:
    usable = candidates(name, effect, query, settings)
    check_method(_describe(name, usable[0], query), offered(usable, effect, query), settings)
    return next(each for each in usable if settings.method in each.methods_for(effect))


def offered(usable: list[Estimator], effect: Estimand, query: Query) -> list[str]:
    methods = (method for each in usable for method in each.methods_for(effect))
    return [method for method in methods if not (query.survey and method == "profile")]


def _describe(name: str, estimator: Estimator, query: Query) -> str:
    if query.survey and query.robust:
        return f"{name} with weights or clusters, whose errors are robust already"
    if query.survey:
        return f"{name} with weights or clusters, as such limits hold only for independent people"
    if estimator.on_request:
        return f"{name} with estimator={estimator.name!r}"
    if estimator.name == "mantel-haenszel":
        return f"{name} with strata=, as it has no pooled form"
    cause = [*["covariates"] * bool(query.terms), *["increment"] * bool(query.increments)]
    return " with ".join([name, *(f"{each}=" for each in (*cause, *estimator.needs))][:2])


def check_method(what: str, methods: Iterable[str], settings: Settings) -> None:
    check_choice("method", settings.method, dict.fromkeys(methods), f" for {what}")
    if settings.correction and settings.method in ("exact", "mid-p"):
        raise EpiError(f"correction= cannot join method={settings.method!r}, {_WHOLE_COUNTS}.")
