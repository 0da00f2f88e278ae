"""The quick part of the calibration study, and that the study leaves nothing out."""

from dataclasses import replace

import numpy as np
import pytest

import pandas_epi as epi
from benchmarks.calibration import FAMILIES, page
from benchmarks.calibration.rule import measure
from benchmarks.calibration.search.targets import OF_COMPARISONS
from pandas_epi._analysis.measures import FREQUENCIES, MEASURES
from pandas_epi._stats.tables.significance import COUNT_TESTS, TIME_TESTS

ENTRIES = [entry for family in FAMILIES.values() for entry in family.entries]
# These only rescale another entry's limits.
RESCALED = {
    "prevalence_difference",
    "prevalence_ratio",
    "attributable_proportion",
    "vaccine_efficacy",
    "prevalence",
}


@pytest.mark.parametrize("name", [name for name, f in FAMILIES.items() if f.quick_replicates])
def test_defaults_keep_the_rule_and_healthy_tables_get_no_warning(name):
    family = FAMILIES[name]
    defaults = [e for e in family.entries if e.is_default and e.function not in RESCALED]
    assert defaults
    for entry, by_setting in measure(family, defaults, family.quick_replicates):
        broken = [setting for setting, figures in by_setting.items() if figures.breaks_rule]
        assert not broken, f"{entry.name}, {entry.method}"
        assert by_setting["healthy"].unwarned.min() > 0.99, entry.name


def test_the_rule_catches_a_weak_interval():
    family = FAMILIES["risks"]
    narrow = replace(family.entries[0], options={"conf_level": 0.9})
    ((_, by_setting),) = measure(family, [narrow], 0)
    assert by_setting["healthy"].breaks_rule


@pytest.mark.parametrize(
    ("family", "function", "method", "setting"),
    [
        ("proportions", "risk", "exact", "rare"),
        ("risks", "risk_ratio", "score", "10 and 50"),
        ("risks", "risk_difference", "score", "200 and 20"),
        ("rates", "rate_difference", "score", "20 to 1"),
    ],
)
def test_the_method_that_a_note_advises_covers_better(family, function, method, setting):
    family = replace(FAMILIES[family], settings={setting: FAMILIES[family].settings[setting]})
    pair = [e for e in family.entries if e.function == function and e.method in ("default", method)]
    default, advised = (each[setting].error_rates.max() for _, each in measure(family, pair, 0))
    assert advised < default - 0.03


def effect_of(entry):
    settings = next(f.settings for f in FAMILIES.values() if any(e is entry for e in f.entries))
    arguments = entry.design(settings["healthy"], np.random.default_rng(0), 1).arguments
    measure = MEASURES[entry.function]
    return (
        measure.rates
        if "time" in arguments
        else measure.odds
        if "design" in arguments
        else measure.risks
    )


@pytest.mark.parametrize("estimator", OF_COMPARISONS, ids=lambda each: each.name)
def test_every_method_of_every_estimator_has_an_entry(estimator):
    own = [e for e in ENTRIES if e.estimator == estimator.name and e.truth]
    if estimator.find:
        # These share one routine for their variances, whatever the effect.
        assert {"default", *estimator.methods} <= {e.method for e in own}
        return
    studied = {(effect_of(e), e.options.get("method", "auto")) for e in own}
    for effect in estimator.gives:
        # Three names ask for Wald's limits.
        walds = {"wald", effect.wald_name, "mantel-haenszel"}
        methods = {method for each, method in studied if each is effect}
        assert set(estimator.methods_for(effect)) - walds <= methods
        assert walds & methods


def test_twelve_unequal_clusters_cover_93_percent():
    family = FAMILIES["clusters"]
    family = replace(family, settings={"12 unequal": family.settings["12 unequal"]})
    measured = list(measure(family, family.entries[1:4], 2_000))
    assert len(measured) == 3
    for entry, by_setting in measured:
        assert by_setting["12 unequal"].error_rates.max() < 0.07, entry.name


def test_every_measure_frequency_and_test_has_an_entry():
    studied = {(entry.function, entry.method) for entry in ENTRIES}
    needed = {(name, "default") for name in (*MEASURES, *FREQUENCIES) if hasattr(epi, name)}
    needed |= {(name, "default") for name in dir(epi) if name.endswith("_test")}
    for name in ("risk", "prevalence", "odds", "rate"):
        needed |= {(name, method) for method in list(FREQUENCIES[name].effects[0].methods)[1:]}
    needed |= {("association_tests", name) for name in (*COUNT_TESTS, *TIME_TESTS)}
    assert not needed - studied


@pytest.mark.parametrize("name", FAMILIES)
def test_the_page_shows_every_entry(name):
    shown = page.between_markers(name).search(page.PAGE.read_text(encoding="utf-8"))[0]
    rows = [line.split(" | ")[:2] for line in shown.splitlines() if line]
    assert FAMILIES[name].entries
    for entry in FAMILIES[name].entries:
        assert any(entry.name in names and entry.method == method for names, method in rows)
