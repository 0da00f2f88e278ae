"""The one table of estimators: what each gives, and which arguments and methods go with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from .._errors import EpiError, check_choice
from .._reading.query import Query
from .._reading.settings import Settings
from .._stats.contrast import HAZARD_RATIO, Contrast
from .._stats.estimates import Estimates
from .._stats.tables import effect as effects
from .._stats.tables import matched, pooling
from .._stats.tables.effect import Effect
from .._stats.tables.odds_ratio import ODDS_RATIO
from .._stats.tables.rates import RATE_RATIO
from .._stats.tables.risk_difference import RISK_DIFFERENCE
from .._stats.tables.risk_ratio import RISK_RATIO
from .comparisons import Comparisons
from .matched import estimate_matched
from .measures import MEASURES

Run = Callable[[Any, Comparisons, Settings], Estimates]


@dataclass(frozen=True)
class Estimator:
    name: str
    gives: tuple[Contrast, ...]
    run: Run
    needs: tuple[str, ...] = ()  # the arguments that call for it
    takes: tuple[str, ...] = ()  # the others that may join them
    methods: tuple[str, ...] | None = ()  # besides Wald's; None for all that the effect has
    is_model: bool = False

    def accepts(self, arguments: set[str]) -> bool:
        return arguments <= {*self.needs, *self.takes}

    def describe(self, measure: str) -> str:
        why = ", as it has no pooled form" if "strata" in self.needs else ""
        return f"{measure} with {self.needs[-1]}={why}" if self.needs else measure

    def methods_for(self, effect: Any) -> tuple[str, ...]:
        own = effect.methods if self.methods is None else self.methods
        return tuple(dict.fromkeys(("auto", "wald", effect.wald_name, *own)))


def _crude(effect: Effect, comparisons: Comparisons, s: Settings) -> Estimates:
    return effects.estimate(effect, comparisons.crude, s.method, s.alpha, s.correction)


def _pooled(effect: Effect, comparisons: Comparisons, s: Settings) -> Estimates:
    return pooling.pool(effect, comparisons.strata, s.method, s.alpha, s.correction)


def _model(
    name: str, effect: Contrast, needs: tuple[str, ...], takes: tuple[str, ...]
) -> Estimator:
    def run(effect: Contrast, comparisons: Comparisons, settings: Settings) -> Estimates:
        from .._models.regression import adjust

        return adjust(name.upper().replace("-", "_"), effect, comparisons.table, settings.alpha)

    return Estimator(name, (effect,), run, needs, takes, is_model=True)


_OF_TABLES = tuple(
    dict.fromkeys(e for each in MEASURES.values() for e in each.effects if isinstance(e, Effect))
)
# A call gets the first that gives its effect, whose needs it meets, and that takes its arguments.
ESTIMATORS = (
    Estimator("crude", _OF_TABLES, _crude, (), ("correction",), methods=None),
    Estimator(
        "mantel-haenszel", _OF_TABLES, _pooled, ("strata",), ("correction",), ("mantel-haenszel",)
    ),
    Estimator("matched", (ODDS_RATIO,), estimate_matched, ("matched",), (), matched.METHODS),
    _model("conditional-logistic", ODDS_RATIO, ("matched", "covariates"), ()),
    _model("logistic", ODDS_RATIO, ("covariates",), ("strata",)),
    _model("robust-poisson", RISK_RATIO, ("covariates",), ("strata",)),
    _model("standardized-logistic", RISK_DIFFERENCE, ("covariates",), ("strata",)),
    _model("poisson", RATE_RATIO, ("covariates",), ("strata",)),
    _model("cox", HAZARD_RATIO, (), ("covariates", "strata")),
)

_WHOLE_COUNTS = "which needs whole counts. Drop one"
# Why no estimator takes an argument, or a pair of them.
_REASONS: dict[tuple[str, ...], str] = {
    ("matched",): "as matched sets are of cases and controls. Use strata=",
    ("strata", "matched"): "which already compares within sets. Use covariates= or by=",
    ("correction", "covariates"): _WHOLE_COUNTS,
    ("correction", "matched"): _WHOLE_COUNTS,
}


def arguments_for(effects: list[Contrast]) -> set[str]:
    """All that some estimator of these effects takes."""
    able = (each for each in ESTIMATORS if set(effects) & set(each.gives))
    return {argument for each in able for argument in (*each.needs, *each.takes)}


def choose(name: str, effect: Contrast, query: Query, settings: Settings) -> Estimator:
    """The estimator of a call. A combination that none takes is refused with the reason."""
    said = {
        "correction": settings.correction,
        "strata": query.strata,
        "covariates": query.covariates,
        "matched": query.matched is not None,
    }
    given = [argument for argument, value in said.items() if value]
    able = [each for each in ESTIMATORS if effect in each.gives]
    for each in able:
        if set(each.needs) <= set(given) and each.accepts(set(given)):
            return each
    subsets = (clash for size in range(len(given)) for clash in combinations(given, size + 1))
    clash = next(each for each in subsets if not any(e.accepts(set(each)) for e in able))
    others = " and ".join(f"{argument}=" for argument in clash[1:]) or name
    raise EpiError(f"{clash[0]}= cannot join {others}, {_REASONS[clash]}.")


def check_method(what: str, methods: Iterable[str], settings: Settings) -> None:
    check_choice("method", settings.method, dict.fromkeys(methods), f" for {what}")
    if settings.correction and settings.method in ("exact", "mid-p"):
        raise EpiError(f"correction= cannot join method={settings.method!r}, {_WHOLE_COUNTS}.")
