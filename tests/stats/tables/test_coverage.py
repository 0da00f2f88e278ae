"""The population measures' intervals cover at about 95% in seeded simulations of each design."""

import numpy as np
import pytest

from ...support import rates, table

STUDIES = 3000
RATIO = 2.5
# Two strata, confounded: their shares of the population, exposure prevalences and baseline risks.
SHARE, EXPOSED, BASELINE = np.array([[0.6, 0.4], [0.2, 0.6], [0.08, 0.3]])


def assert_covers(result, truth):
    covered = (result["conf_low"] <= truth) & (truth <= result["conf_high"])
    # The simulation's own standard error is 0.004.
    assert 0.935 < covered.mean() < 0.965


def population(adjusted):
    """The chance of each (stratum, arm), its risk, and the true proportion and difference."""
    share, exposed, baseline = (
        (SHARE, EXPOSED, BASELINE) if adjusted else np.array([[1], [0.4], [0.2]])
    )
    arms = share[:, None] * np.column_stack([exposed, 1 - exposed])
    risks = baseline[:, None] * [RATIO, 1]
    overall, without = (arms * risks).sum(), share @ baseline
    return arms, risks, 1 - without / overall, overall - without


def studies(make, cases, others, adjusted):
    """From arrays of (study, stratum, arm)."""
    n_studies, n_strata, _ = cases.shape
    df = make(*(cell[..., arm].ravel() for arm in (0, 1) for cell in (cases, others)))
    if not adjusted:
        return df, {}
    study, stratum = np.divmod(np.arange(n_studies * n_strata), n_strata)
    return df.assign(study=study, stratum=stratum), {"by": "study", "strata": "stratum"}


def draw(rng, n, chances):
    return rng.multinomial(n, chances.ravel() / chances.sum(), STUDIES).reshape(-1, *chances.shape)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("design", ["cohort", "cross-sectional"])
def test_a_sample_of_the_population(design, adjusted):
    rng = np.random.default_rng(len(design))
    arms, risks, proportion, difference = population(adjusted)
    totals = draw(rng, 800, arms)
    cases = rng.binomial(totals, risks)
    df, options = studies(table, cases, totals - cases, adjusted)
    assert_covers(df.epi.population_attributable_proportion(design=design, **options), proportion)
    assert_covers(df.epi.population_risk_difference(design=design, **options), difference)


@pytest.mark.parametrize("adjusted", [False, True])
def test_person_time(adjusted):
    arms, risks, proportion, difference = population(adjusted)
    time = np.broadcast_to(800 * arms, (STUDIES, *arms.shape))
    df, options = studies(rates, np.random.default_rng(2).poisson(time * risks), time, adjusted)
    assert_covers(df.epi.population_attributable_proportion(**options), proportion)
    assert_covers(df.epi.population_risk_difference(**options), difference)


@pytest.mark.parametrize("adjusted", [False, True])
def test_case_control_study_of_a_rare_disease(adjusted):
    rng = np.random.default_rng(3)
    arms, risks, proportion, _ = population(adjusted)
    df, options = studies(table, draw(rng, 300, arms * risks), draw(rng, 500, arms), adjusted)
    result = df.epi.population_attributable_proportion(design="case-control", **options)
    assert_covers(result, proportion)


def test_cohort_in_hundreds_of_thin_strata():
    rng = np.random.default_rng(4)
    arms, risks, proportion, _ = population(adjusted=True)
    totals = draw(rng, 800, np.repeat(arms, 100, axis=0))
    cases = rng.binomial(totals, np.repeat(risks, 100, axis=0))
    df, options = studies(table, cases, totals - cases, adjusted=True)
    assert_covers(df.epi.population_attributable_proportion(**options), proportion)
