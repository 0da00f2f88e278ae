"""Against glm, sandwich, brglm2, coxph and cox.zph, as run by tests/reference/models.R."""

import numpy as np
import pandas as pd
import pytest

from ...support import answers, reference
from .samples import assert_near, fitted

ROWS = dict(list(reference("model_rows").groupby("data")))
ANSWERS = {
    case: {row.quantity: np.array(row.values.split(), float) for row in rows.itertuples()}
    for case, rows in reference("models").groupby(["data", "model"])
}
QUANTITIES = {
    "coefficients": lambda fit: fit.coefficients,
    "covariance": lambda fit: fit.covariance,
    "sandwich": lambda fit: fit.influence().T @ fit.influence(),
    "influence": lambda fit: fit.influence([0])[:8],
    "ratio_z": lambda fit: fit.likelihood_ratio_test("z").statistic,
    "proportional": lambda fit: [fit.proportional_hazards_test(name).statistic for name in "xzf"],
}


@pytest.mark.parametrize(("data", "model"), ANSWERS)
def test_fit_matches_r(data, model):
    fit = fitted(model, ROWS[data], "z" if data == "single-event" else "xzf")
    for quantity, expected in ANSWERS[data, model].items():
        assert_near(QUANTITIES[quantity](fit), expected, 1e-7)


@pytest.mark.parametrize("model", [model for data, model in ANSWERS if data == "plain"])
@pytest.mark.parametrize(("offset", "scale"), [(1e9, 100), (0, 1e-8), (-1e14, 1e12)])
def test_offset_and_scale_change_only_the_units(model, offset, scale):
    rows = ROWS["plain"]
    fit = fitted(model, rows.assign(z=offset + scale * rows.z))
    units, expected = np.array([1, scale, 1, 1]), ANSWERS["plain", model]
    assert_near(fit.coefficients * units, expected["coefficients"], 1e-7)
    assert_near(fit.covariance * np.outer(units, units), expected["covariance"], 1e-7)


@pytest.mark.parametrize("cells", ["0 30 70 126", "7 27 1 33"])
def test_firth_matches_brglm2_and_the_profile_of_its_likelihood(cells):
    copies, expected = list(map(int, cells.split())), answers("textbook")[f"firth {cells}"]
    figures, p = expected.drop("p_value").tolist(), expected["p_value"]
    frame = pd.DataFrame({"x": [1, 1, 0, 0], "y": [1, 0, 1, 0], "copies": copies})
    fit = fitted("firth", frame, "x")
    limits = fit.profile(0, 0.05)
    found = [fit.coefficients[0], limits.low, limits.high, np.sqrt(fit.covariance[0, 0])]
    assert np.ravel(found) == pytest.approx(figures, abs=1e-6)
    assert limits.p[0] == pytest.approx(p, rel=1e-5)
