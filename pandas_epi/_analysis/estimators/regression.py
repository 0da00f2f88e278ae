"""Effects that are a model's coefficients: one model per group and exposure."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._errors import EpiError
from ..._progress import progress
from ..._reading.arguments.settings import BRESLOW, Settings
from ..._stats import models
from ..._stats.arrays import Floats, Ints, Mask, repeated
from ..._stats.estimand import Estimand
from ..._stats.estimates import Interval
from ..._stats.models import Cause, Fit, Model, Sample, Term
from ..._stats.models.algebra import diagonal
from ..._stats.notes import Note, Notes
from ..data.patterns import Patterns
from ..inference.effects import LevelEffects, by_either_estimator
from ..inference.overdispersion import OVERDISPERSED, overdispersion
from ..inference.standard_errors import sandwich_of
from ..inference.working_regression import of_coefficient
from .model_terms import Terms

_FEWEST_EVENTS_PER_TERM = 5
_MOST_VALUES = 100_000_000  # rows times columns, for the models that hold them all
# Each level's interval inverts the information about twenty times.
_MOST_FIRTH_LEVELS = 200


def fit(model: Model, sample: Sample, terms: list[Term], settings: Settings) -> Fit:
    widest = max(terms, key=lambda term: term.width, default=None)
    is_conditional = model.is_cox or model in (models.CONDITIONAL_LOGISTIC, models.FIRTH)
    holds_all_values = is_conditional or sample.sets is not None
    if widest and holds_all_values and len(sample) * widest.width > _MOST_VALUES:
        raise EpiError(
            f"Column {str(widest.name)!r} has {widest.width + 1:,} levels, too many for a "
            f"{model.name} model of {len(sample):,} rows. Group them, or compare two with "
            "exposed= and reference=."
        )
    with progress(settings.progress, sample.n_groups, "group") as advance:
        return models.fit(model, sample, terms, advance)


def sample_for(model: Model, patterns: Patterns) -> Sample:
    sample = patterns.sample
    if not (patterns.query.sets and model.within_sets):
        sample = replace(sample, sets=None)
    if model.is_cox and patterns.follow_up:
        return replace(sample, time=patterns.follow_up.exit, entry=patterns.follow_up.entry)
    return sample


def coefficients(
    model: Model, effect: Estimand, patterns: Patterns, settings: Settings
) -> LevelEffects:
    """Fit the model, or take the fit that another exposure left, and read off the effects."""
    if model not in patterns.fits:
        terms = Terms(patterns, with_strata=not model.within_sets)
        patterns.fits[model] = terms, fit(model, sample_for(model, patterns), terms.all, settings)
    terms, fitted = patterns.fits[model]
    term = terms.exposures[patterns.focus]
    at = fitted.columns(term.name)
    effects = LevelEffects(
        fitted.coefficients[:, at],
        lambda level: fitted.influence([at.start + level])[:, 0],
        lambda level: of_coefficient(fitted, at.start + level, patterns),
        repeated(model.name, patterns.n_groups),
        Notes(patterns.n_groups * term.width),
        diagonal(fitted.covariance[:, at, at]),
        lambda: fitted.covariance[:, at, at],
        lambda: fitted.likelihood_ratio_test(term.name),
        is_conditional=bool(model.within_sets),
    )
    if settings.method == "profile":
        each = [fitted.profile(column, settings.alpha) for column in range(at.start, at.stop)]
        low, high, p = (np.column_stack(part) for part in zip(*each, strict=True))
        effects.interval = Interval(np.exp(low), np.exp(high), p)
        effects.method += "-profile"
    note_fit(effects, fitted, term, patterns)
    remedy = _remedy(model, patterns, settings)
    _refuse_levels(effects, fitted, term, patterns, remedy)
    refuse_failed(effects, fitted, terms, patterns, remedy)
    use = "estimator='auto', method='auto'" if settings.method == "profile" else "estimator='auto'"
    is_at_boundary = fitted.cause == Cause.BOUNDARY
    effects.refuse(is_at_boundary, Note("risk-at-one", use=use))
    if is_at_boundary.any() and not patterns.is_slope:
        # No other estimator would help a level that has no cases.
        lacks_cases = patterns.tables.has_empty_cell(timed=True)
        effects.refuse(is_at_boundary[:, None] & lacks_cases, separated_arm(model, term))
    return effects


def _remedy(model: Model, patterns: Patterns, settings: Settings) -> str | None:
    if model is not models.LOGISTIC or patterns.query.uses_sandwich or not settings.takes_estimator:
        return None
    return "estimator='firth', method='auto'" if settings.method == "wald" else "estimator='firth'"


def _lacking(model: Model) -> str:
    return "no cases or only cases" if model.binary else "no cases"


def note_fit(effects: LevelEffects, fitted: Fit, exposure: Term, patterns: Patterns) -> None:
    # Which combinations of an interaction's levels get a column depends on what they are called.
    is_block = np.array([term.values.ndim == 2 for term in fitted.terms], bool)
    is_joint = (fitted.blamed | (fitted.lost_levels & is_block)).any(axis=1)
    for t, term in enumerate(fitted.terms):
        if term.name is not exposure.name:
            lacking = _lacking(fitted.model)
            effects.note(
                fitted.lost_levels[:, t] & ~is_joint,
                Note("levels-set-aside", column=term.name, lacking=lacking),
                **_counted(fitted.n_lost[:, t], patterns),
            )
            effects.note(fitted.constant[:, t], Note("constant-covariate", column=term.name))
    if is_joint.any():
        effects.note(
            is_joint & (fitted.n_set_aside > 0),
            Note("predicted-perfectly"),
            columns=_named(fitted, fitted.blamed | fitted.lost_levels),
            **_counted(fitted.n_set_aside, patterns),
        )
    rarer = np.minimum(fitted.events, fitted.non_events) if fitted.model.binary else fitted.events
    effects.note(
        rarer < _FEWEST_EVENTS_PER_TERM * fitted.n_columns,
        Note("few-events", least=_FEWEST_EVENTS_PER_TERM),
    )


def _counted(n: Floats, patterns: Patterns) -> dict[str, NDArray]:
    """A note's count, of people or else of rows, as summed person-time gives no head count."""
    are_rows = patterns.query.timed and patterns.query.outcome is None
    one, many = ("row", "rows") if are_rows else ("person", "people")
    return {"n": n, "unit": np.where(n == 1, one, many)}


def refuse_undetermined(
    effects: LevelEffects, fitted: Fit, term: Term, cause: Ints, remedy: str | None = None
) -> None:
    """Refuse the groups or effects whose `cause` is that other terms hide the exposure's effect."""
    effects.refuse(cause == Cause.COLLINEAR, Note("collinearity", columns=[term.name]))
    diverges = cause == Cause.JOINT_SEPARATION
    if diverges.any():
        note = Note("separation", what="the outcome", use=remedy)
        effects.refuse(diverges, note, columns=_named(fitted, fitted.blamed))


def _refuse_levels(
    effects: LevelEffects, fitted: Fit, term: Term, patterns: Patterns, remedy: str | None
) -> None:
    cause = fitted.coefficient_cause[:, fitted.columns(term.name)]
    where = (
        "within any set or stratum" if patterns.query.sets else "among those who can be compared"
    )
    effects.refuse(cause == Cause.EMPTY, Note("empty-group"))
    effects.refuse(
        cause == Cause.CONSTANT, Note("constant-exposure", column=term.name, where=where)
    )
    effects.refuse(
        cause == Cause.SEPARATION, separated_arm(fitted.model, term).with_values(use=remedy)
    )
    refuse_undetermined(effects, fitted, term, cause, remedy)


def separated_arm(model: Model, term: Term) -> Note:
    return Note("separated-level", column=term.name, lacking=_lacking(model))


def refuse_failed(
    effects: LevelEffects,
    fitted: Fit,
    terms: Terms,
    patterns: Patterns,
    remedy: str | None = None,
    of: str = "the outcome",
) -> None:
    """Refuse the effects of the groups that have no fit at all, with the reason."""
    separation = Note("separation", what=of, use=remedy)
    if (fitted.cause != Cause.NONE).any():
        names = _named(fitted, fitted.blamed)
        in_sets = " in any set" if fitted.sample.sets is not None else ""
        effects.refuse(fitted.cause == Cause.EMPTY, Note("no-one"))
        effects.refuse(
            fitted.cause == Cause.NO_EVENTS, Note("constant-outcome", what=of, where=in_sets)
        )
        effects.refuse(fitted.cause == Cause.SEPARATION, separation, columns=names)
        effects.refuse(fitted.cause == Cause.NO_CONVERGENCE, Note("no-convergence"))
    if fitted.lost_levels.any() and not (patterns.query.timed and patterns.query.outcome is None):
        # With those levels set aside only cases are left, among whom no ratio means anything.
        only_cases = (fitted.non_events == 0) & (fitted.events > 0) & fitted.lost_levels.any(axis=1)
        names = _named(fitted, fitted.lost_levels)
        effects.refuse(only_cases, separation, columns=names)
    for failure in set(terms.failures.values()):
        groups = [group for group, note in terms.failures.items() if note == failure]
        effects.refuse(np.isin(np.arange(patterns.n_groups), groups), failure)


def _named(fitted: Fit, marked: Mask) -> NDArray[np.object_]:
    """For each group, a tuple of the marked terms' names."""
    names = (tuple(map(str, fitted.names(row))) for row in marked)
    return np.fromiter(names, object, len(marked))


conditional_logistic = partial(coefficients, models.CONDITIONAL_LOGISTIC)
log_binomial = partial(coefficients, models.LOG_BINOMIAL)


def firth(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """Firth's penalised logistic regression, whose intervals are always from the profile."""
    if patterns.n_arms > _MOST_FIRTH_LEVELS:
        raise EpiError(
            f"Column {patterns.exposure.name!r} has {patterns.n_arms:,} levels, and "
            f"estimator='firth' takes an exposure of up to {_MOST_FIRTH_LEVELS}. Group them, or "
            "compare two with exposed= and reference=."
        )
    effects = coefficients(models.FIRTH, effect, patterns, settings.with_method("profile"))
    effects.method[:] = models.FIRTH.name
    return effects


def logistic(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    """Logistic regression, conditional in the groups whose strata are sparse."""
    plain = partial(coefficients, models.LOGISTIC)
    # Conditioning needs a set's people to share a weight, which a survey's do not.
    conditions = patterns.has_sparse_strata & (not patterns.query.weighted)
    return by_either_estimator(conditions, conditional_logistic, plain, effect, patterns, settings)


def robust_poisson(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    effects = coefficients(models.POISSON, effect, patterns, settings)
    effects.method[:] = "robust-poisson"
    effects.variance = effects.covariance = effects.ratio_test = None
    if patterns.sampling is None and not (patterns.query.adjusted_for or patterns.is_slope):
        # The model is then the table, and its plain sandwich is the table's own variance.
        sandwich, levels = sandwich_of(patterns), range(effects.centre.shape[1])
        effects.variance = np.column_stack(
            [sandwich.variance(effects.influence(at)) for at in levels]
        )
    return effects


def poisson(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    effects = coefficients(models.POISSON, effect, patterns, settings)
    if patterns.query.robust:
        effects.method[:] = "robust-poisson"
    note_dispersion(effects, patterns.fits[models.POISSON][1], patterns)
    return effects


def note_dispersion(effects: LevelEffects, fitted: Fit, patterns: Patterns) -> None:
    if patterns.squares is not None:
        is_over = overdispersion(patterns, fitted.predict(), fitted.n_columns + patterns.n_sets)
        effects.note(is_over[:, None] & ~np.isnan(effects.centre), OVERDISPERSED)


def cox(effect: Estimand, patterns: Patterns, settings: Settings) -> LevelEffects:
    model = models.COX_BRESLOW if settings.ties == BRESLOW else models.COX
    effects = coefficients(model, effect, patterns, settings)
    terms, fitted = patterns.fits[model]
    p = np.full(patterns.n_groups, np.nan)
    # The score test takes people as independent, and unweighted.
    if patterns.sampling is None:
        p = fitted.proportional_hazards_test(terms.exposures[patterns.focus].name).p
    effects.extra["p_proportional"] = np.where(np.isnan(effects.centre), np.nan, p[:, None])
    return effects
