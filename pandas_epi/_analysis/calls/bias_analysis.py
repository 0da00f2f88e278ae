"""What a table would show without its biases."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._counting.source import source_of
from ..._errors import EpiError, check_choice
from ..._progress import progress
from ..._reading.arguments.biases import (
    Bias,
    Confounder,
    Misclassification,
    Selection,
    by_group,
    is_distribution,
    parameters_of,
    read_biases,
)
from ..._reading.arguments.query import OutcomeKind
from ..._reading.arguments.settings import CASE_CONTROL, COHORT, DESIGNS, Settings, as_number
from ..._results.builder import ResultRows, result_frame
from ..._stats import bias as formulas
from ..._stats.arrays import Floats
from ..._stats.estimand import Estimand
from ..._stats.estimates import Estimates
from ..._stats.notes import Note
from ..._stats.tables.effect import (
    SKEWED,
    SMALL_EXPECTED,
    SPARSE,
    Effect,
    is_skewed,
    note_empty_margins,
)
from ..data.comparisons import Comparisons
from ..data.tabulation import tabulate
from ..measures import MEASURES
from ..pipeline import rows_of_measure
from ..plan import Arguments, Plan, plan_for, read_call

_MEASURES = (
    "odds_ratio",
    "risk_ratio",
    "prevalence_ratio",
    "risk_difference",
    "prevalence_difference",
)
_PAIRS = {"exposure": ((0, 2), (1, 3)), "outcome": ((0, 1), (2, 3))}
DRAWS, SEED = 100_000, 0
_FEWEST_DRAWS, _MOST_DRAWS = 100, 20_000_000
_FOX = "fox"


def run_bias_analysis(
    frame: pd.DataFrame,
    exposure: Any,
    outcome: Any,
    bias: Any,
    measure: str,
    draws: Any,
    seed: Any,
    options: Arguments,
) -> pd.DataFrame:
    check_choice("measure", measure, _MEASURES, " for bias_analysis")
    biases = read_biases(bias)
    run = _way_to_correct(biases, options["method"], draws, seed)
    is_rebuilt = _rebuilds_cohort(measure, biases, options["design"])

    arguments = {**options, "exposure": exposure, "outcome": outcome, "method": "auto"}
    queries, sampled = read_call(frame, arguments, OutcomeKind.BINARY)
    settings = replace(sampled, design=COHORT) if is_rebuilt else sampled

    def analyse(plan: Plan) -> ResultRows:
        comparisons = Comparisons(tabulate(source_of(frame), plan.query))
        _check_fit(biases, comparisons, sampled)
        effect, t = plan.effect, comparisons.crude
        assert isinstance(effect, Effect)
        result = run(effect, [t.a, t.b, t.c, t.d], biases, settings)
        result.notes.clear(~t.has_all_margins())
        note_empty_margins(result.notes, t, timed=False)
        has_interval, is_sparse = ~np.isnan(result.low), t.least_expected() < SMALL_EXPECTED
        result.notes.add(has_interval & is_sparse, SPARSE)
        result.notes.add(has_interval & ~is_sparse & is_skewed(effect, t), SKEWED)
        observed = formulas.correct(effect, [t.a, t.b, t.c, t.d], [], formulas.Confounding()).centre
        if is_rebuilt:
            # The table as it was sampled shows no risk.
            observed = np.full(len(observed), np.nan)
            result.notes.add(True, Note("risks-from-sampling-fractions"))
            result.extra["design"] = sampled.design
        result.extra["bias"] = ", ".join(map(_name, biases))
        result.extra["observed_estimate"] = _natural(effect, observed)
        return rows_of_measure(plan, result, comparisons)

    return result_frame([analyse(plan_for(MEASURES[measure], each, settings)) for each in queries])


def _rebuilds_cohort(measure: str, biases: list[Bias], design: Any) -> bool:
    """Whether risks come from a case-control study, by its sampling fractions."""
    if measure == "odds_ratio" or DESIGNS.get(design) != CASE_CONTROL:
        return False
    if not any(isinstance(bias, Selection) for bias in biases):
        raise EpiError(
            f"design={design!r} cannot estimate {measure}: the study chose how many cases and "
            "controls to take, so it shows no risk. Use measure='odds_ratio', or put a Selection "
            "with the sampling fractions in bias=."
        )
    return True


def _way_to_correct(
    biases: list[Bias], method: str, draws: Any, seed: Any
) -> Callable[..., Estimates]:
    check_choice("method", method, ("auto", _FOX), " for bias_analysis")
    if not (_FEWEST_DRAWS <= as_number(draws) <= _MOST_DRAWS and draws % 1 == 0):
        raise EpiError(f"draws= must be a whole number from {_FEWEST_DRAWS} to {_MOST_DRAWS:,}.")
    if seed is not None and (not isinstance(seed, numbers.Integral) or seed < 0):
        raise EpiError("seed= must be a whole number, 0 or more, or None for new draws each time.")
    if any(map(is_distribution, parameters_of(biases))):
        seeds = np.random.SeedSequence(None if seed is None else int(seed))
        return partial(_simulated, method == _FOX, int(draws), seeds)
    if (draws, seed, method) != (DRAWS, SEED, "auto"):
        raise EpiError(
            "draws=, seed= and method='fox' are for a probabilistic analysis, but every parameter "
            "in bias= is a plain number. Drop them, or give a distribution from scipy.stats."
        )
    return _corrected


def _name(bias: Bias) -> str:
    if isinstance(bias, Misclassification):
        return f"misclassification of the {bias.of}"
    return "selection" if isinstance(bias, Selection) else "an unmeasured confounder"


def _check_fit(biases: list[Bias], comparisons: Comparisons, settings: Settings) -> None:
    for at, bias in enumerate(biases):
        of = bias.of if isinstance(bias, Misclassification) else ""
        for counts in comparisons.table.counts:
            if of == "exposure" and counts.has_more_levels:
                raise EpiError(
                    f"Column {counts.exposure.name!r} has over two levels, and a sensitivity says "
                    "nothing of the others. Pool them into two, with lists in exposed= and "
                    "reference=."
                )
        is_sampled = not any(isinstance(each, Selection) for each in biases[:at])
        if of == "outcome" and settings.analysed_as == CASE_CONTROL and is_sampled:
            raise EpiError(
                "A case-control study sampled by the outcome as it was measured. To correct that, "
                "put a Selection with the sampling fractions before it in bias=."
            )


class _Drawn:
    """The biases with a value for each parameter: a number, or one for each draw."""

    def __init__(self, biases: list[Bias], n: int, rng: np.random.Generator | None) -> None:
        self._n, self._rng, self.possible = n, rng, np.ones(n, bool)
        self.steps: list[formulas.Step] = []
        self.confounding = formulas.Confounding()
        for bias in biases:
            if isinstance(bias, Confounder):
                shares = map(self._value, (bias.among_exposed, bias.among_unexposed))
                self.confounding = self.confounding.with_another(
                    self._value(bias.ratio, np.inf), *shares
                )
            elif isinstance(bias, Selection):
                self.steps.append(formulas.Selected([self._value(v) for v in vars(bias).values()]))
            else:
                accuracy = (
                    self._per_group(bias, each) for each in (bias.sensitivity, bias.specificity)
                )
                self.steps.append(formulas.Reclassified(_PAIRS[bias.of], *accuracy))

    def _per_group(self, bias: Misclassification, given: Any) -> list[formulas.Value]:
        """The parameter in each of the two groups: one draw, unless the error is differential."""
        if isinstance(given, Mapping):
            return [self._value(each) for each in by_group(bias, given)]
        return [self._value(given)] * 2

    def _value(self, given: Any, most: float = 1) -> formulas.Value:
        if not is_distribution(given):
            return float(given)
        if hasattr(given, "rvs"):
            values = given.rvs(size=self._n, random_state=self._rng)
        else:
            values = given.sample(self._n, rng=self._rng)
        self.possible &= (values >= 0) & (values <= most)
        return values


def _natural(effect: Estimand, centre: Floats) -> Floats:
    return np.exp(centre) if effect.ratio else centre


def _corrected(
    effect: Estimand, cells: list[Floats], biases: list[Bias], settings: Settings
) -> Estimates:
    drawn = _Drawn(biases, len(cells[0]), None)
    centre, variance, possible = formulas.correct(effect, cells, drawn.steps, drawn.confounding)
    possible = possible & drawn.possible
    result = Estimates.unknown(len(centre), "bias-corrected")
    result.estimate = np.where(possible, _natural(effect, centre), np.nan)
    result.variance = variance
    result.low, result.high, result.p = effect.wald(result.estimate, variance, settings.alpha)
    result.notes.add(~possible, Note("impossible-bias"))
    result.notes.add(possible & np.isnan(result.low), Note("empty-cell-no-interval"))
    return result


def _simulated(
    as_fox: bool,
    draws: int,
    seed: np.random.SeedSequence,
    effect: Estimand,
    cells: list[Floats],
    biases: list[Bias],
    settings: Settings,
) -> Estimates:
    """Correct each table by simulation. All get the same draws, so none changes another's row."""
    rng = np.random.default_rng(seed)
    simulate = formulas.simulate_as_fox if as_fox else formulas.simulate
    drawn, start = _Drawn(biases, draws, rng), rng.bit_generator.state
    figures = np.full((len(cells[0]), 4), np.nan)  # the estimate, its interval, and p
    lost = np.zeros(len(figures), np.int64)
    with progress(settings.progress, len(lost) * draws, "draw") as advance:
        for at in range(len(lost)):
            rng.bit_generator.state = start
            own = [cell[at : at + 1] for cell in cells]
            kept = simulate(effect, own, drawn.steps, drawn.confounding, drawn.possible, rng)
            figures[at], lost[at] = formulas.centiles(kept, settings.alpha), draws - len(kept)
            advance(draws)
    result = Estimates.unknown(len(lost), _FOX if as_fox else "probabilistic")
    result.estimate, result.low, result.high = _natural(effect, figures[:, :3].T)
    result.p, result.extra = figures[:, 3], {"n_impossible": lost}
    result.notes.add_count(1.0 * lost, Note("impossible-draws", draws=draws))
    if as_fox and drawn.steps and isinstance(drawn.steps[0], formulas.Reclassified):
        result.notes.add(~np.isnan(result.low), Note("fox-interval"))
    return result
