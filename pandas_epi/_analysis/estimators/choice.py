"""Which estimators take a call's arguments, and why a call that none takes is refused."""

from collections.abc import Iterable
from itertools import combinations

from ..._errors import EpiError, check_choice
from ..._reading.arguments.query import Query
from ..._reading.arguments.settings import ALL, CASE_CONTROL, EFRON, OVERLAP, Settings
from ..._stats.estimand import Estimand
from .registry import ESTIMATORS, VARYING, Estimator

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
    ("ties",): "as that is for the Cox model of hazard_ratio. Drop it",
    ("weights",): "whose likelihood is that of independent people, unweighted",
    ("cluster",): "whose likelihood is that of independent people",
}


def arguments_for(effects: list[Estimand]) -> set[str]:
    """The arguments that some estimator of these effects takes."""
    able = [each for each in ESTIMATORS if set(effects) & set(each.gives)]
    arguments = {argument for each in able for argument in (*each.needs, *each.takes)}
    if any(each.on_request for each in able):
        arguments.add("estimator")
    return arguments - {VARYING}


def arguments_given(query: Query, settings: Settings) -> list[str]:
    """The names of the call's arguments that bear on the choice of an estimator."""
    values = {
        "correction": settings.correction,
        "strata": query.strata,
        "covariates": query.terms,
        VARYING: any(map(query.modifies_effect, query.terms)),
        "matched": query.matched,
        "increment": query.increments,
        "standard": settings.standard is not None,
        "at": query.at is not None and not query.is_whole_curve,
        "entry": "entry" in query.amounts,
        "competing": "competing" in query.values,
        "target": settings.target != ALL,
        "ties": settings.ties != EFRON,
        "weights": query.weighted,
        "cluster": query.survey is not None,
    }
    return [argument for argument, value in values.items() if value]


def candidates(name: str, effect: Estimand, query: Query, settings: Settings) -> list[Estimator]:
    """The estimators that take the call's arguments. If none does, it is refused."""
    given, able = arguments_given(query, settings), _able(effect, settings)
    if "standard" in given and "strata" not in given:
        raise EpiError("standard= needs strata=: the column that the standard is laid out by.")
    if settings.target == OVERLAP:
        able = _with_overlap_target(name, able, settings)
    asked = [each for each in able if each.on_request and each.name == settings.estimator]
    if settings.estimator == "auto":
        asked = [each for each in able if not each.on_request]
    elif not asked:
        choices = dict.fromkeys(("auto", *(each.name for each in able if each.on_request)))
        check_choice(
            "estimator", settings.estimator, choices, f" for {_with_design(name, settings)}"
        )
    if able_to_take := _taking(asked, given):
        return able_to_take
    others = dict.fromkeys(each.name for each in _taking(able, given) if each.on_request)
    instead = f" Use {' or '.join(f'estimator={each!r}' for each in others)}." if others else ""
    if VARYING in given and not any(VARYING in each.takes for each in asked):
        raise EpiError(
            "A formula in covariates= names the exposure, so its effect is no one coefficient. "
            f"Take it out, or use by= or subgroups for an effect per group.{instead}"
        )
    raise EpiError(_why_refused(name, given, asked, settings) + instead)


def _able(effect: Estimand, settings: Settings) -> list[Estimator]:
    shows_risks = settings.analysed_as != CASE_CONTROL
    return [e for e in ESTIMATORS if effect in e.gives and (shows_risks or not e.is_marginal)]


def _with_overlap_target(name: str, able: list[Estimator], settings: Settings) -> list[Estimator]:
    """Those that take target="overlap". The call is refused unless it asks for one of them."""
    able = [each for each in able if each.has_overlap_target]
    reason = "target='overlap' is the population that weighting by the propensity score defines"
    if not able and settings.analysed_as == CASE_CONTROL:
        raise EpiError(
            f"{reason}. With design={settings.design!r} the study chose its cases and controls, "
            "so it shows no population's risks. Drop target=."
        )
    if not able:
        raise EpiError(
            f"{reason}, and {name} has no estimator that does so. Get the weights from "
            "propensity_weights(..., target='overlap'), and pass them in weights=."
        )
    if all(each.name != settings.estimator for each in able):
        raise EpiError(
            f"{reason}, and estimator={settings.estimator!r} does not estimate the effect there. "
            f"Use estimator={able[0].name!r}."
        )
    return able


def _taking(estimators: list[Estimator], given: list[str]) -> list[Estimator]:
    return [each for each in estimators if set(each.needs) <= set(given) and each.accepts(given)]


def _with_design(name: str, settings: Settings) -> str:
    if settings.analysed_as == CASE_CONTROL:
        return f"{name} with design={settings.design!r}"
    return name


def _why_refused(name: str, given: list[str], asked: list[Estimator], settings: Settings) -> str:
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


def what_limits_methods(name: str, estimator: Estimator, query: Query) -> str:
    """The measure, with the argument that leaves it fewer methods, for the refusal of a method."""
    if estimator.limits_methods:
        return f"{name} with {estimator.limits_methods}"
    if query.survey and query.robust:
        return f"{name} with weights or clusters, whose errors are robust already"
    if query.survey:
        return f"{name} with weights or clusters, as such limits hold only for independent people"
    if estimator.on_request:
        return f"{name} with estimator={estimator.name!r}"
    if query.terms or query.increments:
        return f"{name} with {'covariates' if query.terms else 'increment'}="
    return f"{name} with {estimator.needs[0]}=" if estimator.needs else name


def check_method(what: str, methods: Iterable[str], settings: Settings) -> None:
    check_choice("method", settings.method, dict.fromkeys(methods), f" for {what}")
    if settings.correction and settings.method in ("exact", "mid-p"):
        raise EpiError(
            f"correction= cannot join method={settings.method!r}, which needs whole counts. "
            "Drop one."
        )
