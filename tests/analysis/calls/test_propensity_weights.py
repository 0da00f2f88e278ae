"""Propensity weights, and the effect in the overlap population."""

import numpy as np
import pandas as pd
import pytest

import pandas_epi as epi

from ...support import answers, codes, reference

R = answers("weights_and_ties")
BIRTHS = reference("birthwt").astype({"race": "category"})
TERMS = ["age", "lwt", "race", "ui"]
TARGETS = ["all", "exposed", "overlap"]
IPW = {"covariates": TERMS, "estimator": "ipw"}
SMOKES = BIRTHS["smoke"] == 1


def weights(frame=BIRTHS, **options):
    return frame.epi.propensity_weights("smoke", TERMS, **options)


@pytest.mark.parametrize("target", TARGETS)
def test_weights_effect_and_stacked_sandwich_match_r(target):
    expected, weight = R[f"births {target}"], weights(target=target)["weight"]
    sizes = [w.sum() ** 2 / (w**2).sum() for w in (weight[SMOKES], weight[~SMOKES])]
    assert sizes == pytest.approx(expected[["exposed", "unexposed"]].tolist(), rel=1e-7)
    found = BIRTHS.epi.risk_difference("smoke", "low", **IPW, target=target, survey=epi.Survey())
    assert found["estimate"][0] == pytest.approx(expected["difference"], rel=1e-7)
    assert found["std_error"][0] == pytest.approx(expected["error"] * (189 / 188) ** 0.5, rel=1e-6)


def test_overlap_weights_balance_every_term_exactly():
    weight, terms = weights(target="overlap")["weight"], pd.get_dummies(BIRTHS[TERMS]).astype(float)
    one, other = (np.average(terms[side], 0, weight[side]) for side in (SMOKES, ~SMOKES))
    assert one == pytest.approx(other, rel=1e-8)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "options",
    [{"by": "half"}, {"subset": "half"}, {"count": "n"}, {"weights": "n"}, {"strata": "half"}],
    ids=str,
)
def test_they_are_the_weights_of_ipw(target, options):
    rows = np.arange(189)
    frame = BIRTHS.assign(half=rows % 2 == 0, n=rows % 4, age=BIRTHS["age"].mask(rows % 11 == 0))
    frame.index = rows[::-1] // 2
    model = {"covariates": ["age", "ui"], "target": target, **options}
    found = frame.epi.propensity_weights("smoke", **model)
    assert found.index.equals(frame.index)
    is_left_out = frame["age"].isna() | ("subset" in options) & ~frame["half"]
    is_left_out |= ("count" in options) & (frame["n"] == 0)
    is_unsampled = ("weights" in options) & (frame["n"] == 0)
    assert found["propensity"].isna().eq(is_left_out | is_unsampled).all()
    assert found["weight"].isna().eq(is_left_out).all()
    shared = {name: options[name] for name in options.keys() & {"by", "count"}}
    weighted = frame.epi.risk_ratio("smoke", "low", weights=found["weight"].fillna(0), **shared)
    own = frame.epi.risk_ratio("smoke", "low", estimator="ipw", **model)
    assert weighted["estimate"].tolist() == pytest.approx(own["estimate"].tolist(), rel=1e-8)


@pytest.mark.parametrize("target", TARGETS)
def test_a_weighted_hazard_ratio_matches_coxph(target):
    frame = reference("cohort").assign(time=lambda df: np.ceil(df["years"]))
    weight = frame.epi.propensity_weights("exposed", ["age", "site"], target)["weight"]
    found = frame.epi.hazard_ratio("exposed", "ill", time="time", weights=weight)
    expected = R[f"cox {target}"]
    assert np.log(found["estimate"][0]) == pytest.approx(expected["log"], rel=1e-6)
    assert found["std_error"][0] == pytest.approx(expected["error"] * (400 / 399) ** 0.5, rel=1e-6)


def test_columns_and_groups_in_other_forms():
    before, expected = BIRTHS.copy(), weights()
    formula = epi.formula("age + lwt + C(race) + ui")
    pd.testing.assert_frame_equal(BIRTHS.epi.propensity_weights(SMOKES, formula), expected)
    clash = BIRTHS.rename(columns={"age": "no outcome"})
    found = clash.epi.propensity_weights("smoke", ["no outcome", *TERMS[1:]])
    pd.testing.assert_frame_equal(found, expected)
    grouped = BIRTHS.groupby("ui").epi.propensity_weights("smoke", "age")
    pd.testing.assert_frame_equal(grouped, BIRTHS.epi.propensity_weights("smoke", "age", by="ui"))
    pd.testing.assert_frame_equal(BIRTHS, before)
    two = BIRTHS.epi.propensity_weights("race", "age", exposed=2, reference=1)
    assert two["weight"].isna().equals(BIRTHS["race"] == 3)


def apart(slope):
    rng = np.random.default_rng(0)
    z = rng.normal(size=600)
    return pd.DataFrame(
        {"z": z, "x": slope * z > rng.logistic(size=600), "y": rng.random(600) < 0.4}
    )


def test_poor_overlap_warns_and_overlap_weights_settle_it():
    with pytest.warns(epi.DataWarning, match=r"(?s)poor overlap.*target='overlap'") as caught:
        apart(3).epi.propensity_weights("x", "z")
    assert [each.filename for each in caught] == [__file__]
    assert apart(3).epi.propensity_weights("x", "z", "overlap")["weight"].max() < 1
    found = apart(3).epi.risk_ratio("x", "y", covariates="z", estimator="ipw", target="overlap")
    assert not codes(found)
    with pytest.warns(epi.DataWarning, match="extreme weights"):
        apart(20).epi.propensity_weights("x", "z", "overlap")


def test_a_level_where_all_are_exposed_is_outside_the_overlap_population():
    frame = BIRTHS.assign(smoke=SMOKES | (BIRTHS["race"] == 2))
    with pytest.warns(epi.DataWarning, match="a weight of 0 is given to 26 rows"):
        assert (weights(frame, target="overlap")["weight"] == 0).equals(frame["race"] == 2)
    whole, rest = (
        each.epi.risk_difference("smoke", "low", **IPW, target="overlap")[["estimate", "std_error"]]
        for each in (frame, frame[frame["race"] != 2])
    )
    pd.testing.assert_frame_equal(whole, rest, rtol=1e-6)
    with pytest.warns(epi.DataWarning, match="poor overlap"):
        weights(frame)


def test_a_failed_model_reaches_the_user():
    with pytest.raises(epi.EpiError, match=r"no weights for 'x'.*predicted perfectly by z"):
        apart(1e9).epi.propensity_weights("x", "z")
    frame = pd.concat([apart(0.5).assign(site="a"), apart(1e9).assign(site="b")])
    with pytest.warns(epi.DataWarning, match="where site = b, the model could not be fitted"):
        found = frame.epi.propensity_weights("x", "z", by="site")
    assert found["weight"].isna().equals(frame["site"] == "b")


def test_a_suspect_covariate_warns():
    with pytest.warns(epi.DataWarning, match="999"):
        BIRTHS.assign(age=BIRTHS["age"].mask(BIRTHS.index % 30 == 0, 999)).epi.propensity_weights(
            "smoke", "age"
        )


@pytest.mark.parametrize(
    ("exposure", "options", "message"),
    [
        ("race", {"covariates": "age", "reference": 1}, "Name two"),
        (["smoke", "ui"], {"covariates": "age"}, "one exposure"),
        ("smoke", {"covariates": "parity"}, r"The columns are: .*'ui'\.$"),
        ("smoke", {}, "needs covariates="),
        ("smoke", {"covariates": epi.formula("smoke * age")}, "is the exposure"),
        ("smoke", {"covariates": "age", "target": "ato"}, "overlap"),
        ("smoke", {"covariates": "age", "subset": BIRTHS["age"] > 99}, "no weights"),
    ],
)
def test_refusals(exposure, options, message):
    with pytest.raises(epi.EpiError, match=message):
        BIRTHS.epi.propensity_weights(exposure, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"estimator": e}, "Use estimator='ipw'")
            for e in ("auto", "standardized", "doubly-robust")
        ),
        ({"measure": "odds_ratio", "design": "case-control"}, "chose its cases and controls"),
        ({"measure": "hazard_ratio", "time": "lwt"}, "propensity_weights"),
    ],
)
def test_the_overlap_target_is_refused_where_no_weights_define_it(options, message):
    with pytest.raises(epi.EpiError, match=message):
        BIRTHS.epi.subgroups(
            "smoke", "low", across="ui", covariates="age", target="overlap", **options
        )


def test_every_report_says_whose_effect_it_is():
    each = [BIRTHS.epi.risk_ratio("smoke", "low", **IPW, target=target) for target in TARGETS]
    result = each[-1]
    drawn = " ".join(text.get_text() for text in result.epi.forest_plot().texts)
    for text in (result.epi.interpret()[0], result.epi.report_table(), drawn):
        assert "overlap population" in " ".join(str(text).split())
    assert result.epi.format_table()["Target"].tolist() == ["overlap"]
    together = str(pd.concat(each).epi.report_table())
    assert all(f"In {who}" in together for who in ("everyone", "the exposed", "the overlap"))


@pytest.mark.parametrize("how", [{"weights": "w"}, {"survey": epi.Survey(weights="w")}])
def test_a_sampling_weight_of_zero_stays_zero(how):
    df = BIRTHS.assign(w=BIRTHS.index % 5)
    found = weights(df, **how)
    assert (found["weight"][df["w"] == 0] == 0).all()
    pd.testing.assert_frame_equal(found[df["w"] > 0], weights(df[df["w"] > 0], **how))


def test_a_row_that_is_left_out_has_no_weight_even_if_unsampled():
    df = BIRTHS.assign(w=BIRTHS.index % 5, young=BIRTHS["age"] < 28)
    how = {"exposed": 3, "reference": 1, "subset": "young", "weights": "w"}
    found = df.epi.propensity_weights("race", "age", **how)["weight"]
    is_kept = df["young"] & (df["race"] != 2)
    assert found.notna().equals(is_kept)
    assert (found == 0).equals(is_kept & (df["w"] == 0))
