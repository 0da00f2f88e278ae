"""Marginal risk differences and log risk ratios, by delicatessen 4.3 and marginaleffects 0.6.

Run from this folder, with those two, statsmodels and polars<2 installed: python marginal.py
"""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

CANCER = pd.DataFrame(
    {
        "x": [0, 0, 0, 1, 1, 1],
        "stage": ["I", "II", "III"] * 2,
        "deaths": [5, 17, 9, 2, 9, 12],
        "women": [55, 74, 15, 12, 22, 14],
    }
)


def by_delicatessen(df, covariates):
    """The stacked sandwich, with no correction for the sample's size."""
    # Imported here, as pytest imports this file to look for doctests.
    from delicatessen import MEstimator
    from delicatessen.estimating_equations import ee_aipw, ee_gformula, ee_ipw_msm

    y, x = df["y"].to_numpy(), df["x"].to_numpy()
    others = smf.logit(f"x ~ {covariates}", df).exog
    seen, exposed, unexposed = (np.column_stack([others, each]) for each in (x, 0 * x + 1, 0 * x))
    outcome_model = {"y": y, "X": seen, "X1": exposed, "X0": unexposed}
    k = others.shape[1]

    def solve(equations, start):
        fit = MEstimator(equations, init=start)
        fit.estimate(solver="lm", tolerance=1e-13, deriv_method="exact")
        return fit

    def contrasts(name, fit, at):
        """From the two risks, which are at these places among the parameters."""
        risks, covariance = fit.theta[at], fit.variance[np.ix_(at, at)]
        for measure, value, slopes in (
            ("risk_difference", risks[0] - risks[1], np.array([1, -1])),
            ("risk_ratio", np.log(risks[0] / risks[1]), np.array([1, -1]) / risks),
        ):
            yield f"{name} {measure}", value, np.sqrt(slopes @ covariance @ slopes)

    fit = solve(partial(ee_gformula, **outcome_model), [0, 0.3, 0.3] + [0] * (k + 1))
    yield from contrasts("standardized", fit, [1, 2])
    fit = solve(partial(ee_aipw, A=x, W=others, **outcome_model), [0, 0.3, 0.3] + [0] * (2 * k + 1))
    yield from contrasts("doubly-robust", fit, [1, 2])
    # ee_ipw does not normalise its weights. A weighted model with a term for each group does.
    groups = np.column_stack([x, 1 - x])
    weighted = partial(
        ee_ipw_msm, y=y, A=x, W=others, V=groups, distribution="normal", link="identity"
    )
    yield from contrasts("ipw", solve(weighted, [0.3, 0.3] + [0] * k), [0, 1])
    # The risk with no exposure against the risk as it is: log(1 - the attributable proportion).
    as_it_is = partial(ee_gformula, y=y, X=seen, X1=unexposed, X0=seen)
    _, (_, value, error) = contrasts("", solve(as_it_is, [0, 0.3, 0.3] + [0] * (k + 1)), [1, 2])
    yield "standardized remaining", value, error


def by_marginaleffects(df, covariates):
    """The delta method, with the covariates fixed."""
    from marginaleffects import avg_comparisons

    fit = smf.logit(f"y ~ x + {covariates}", df).fit(disp=0, tol=1e-13)
    found = avg_comparisons(fit, variables={"x": [0, 1]})
    yield "fixed risk_difference", found["estimate"][0], found["std_error"][0]


def main():
    women = CANCER.loc[CANCER.index.repeat(CANCER["women"])]
    women = women.assign(y=1 * (women.groupby(level=0).cumcount() < women["deaths"]))
    studies = {
        "cancer": (women, "stage"),
        "rows": (pd.read_csv("design_rows.csv").dropna().astype({"y": int}), "z + level"),
    }
    rows = []
    for study, (df, covariates) in studies.items():
        df = df.reset_index(drop=True)
        df = df.astype(dict.fromkeys(df.select_dtypes(exclude="number"), "category"))
        for package in (by_delicatessen, by_marginaleffects):
            for name, value, error in package(df, covariates):
                rows.append((f"{study} {name}", "estimate", value))
                rows.append((f"{study} {name}", "error", error))
    pd.DataFrame(rows, columns=["name", "figure", "value"]).to_csv("marginal.csv", index=False)


if __name__ == "__main__":
    main()
