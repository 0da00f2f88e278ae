"""A line list, in each of the other input forms."""

import pandas_epi as epi

KEYS = ["g", "s"]


def risk_forms(df):
    combinations = df.groupby([*KEYS, "e", "o"]).size().rename("n").reset_index()
    levels = df.groupby([*KEYS, "e"])["o"].agg(k="sum", n="size").reset_index()
    levels["rest"] = levels["n"] - levels["k"]
    wide = levels.pivot(index=KEYS, columns="e").fillna(0)
    wide.columns = [f"{name}{arm}" for name, arm in wide.columns]
    cells = {
        "exposed_cases": "k1",
        "exposed_noncases": "rest1",
        "unexposed_cases": "k0",
        "unexposed_total": "n0",
    }
    typed = epi.from_counts(**{name: wide[column] for name, column in cells.items()})
    return [
        (df, {"exposure": "e", "outcome": "o"}),
        (combinations, {"exposure": "e", "outcome": "o", "count": "n"}),
        (levels, {"exposure": "e", "cases": "k", "total": "n"}),
        (levels, {"exposure": "e", "cases": "k", "noncases": "rest"}),
        (levels.astype({"k": str, "n": object}), {"exposure": "e", "cases": "k", "total": "n"}),
        (wide, {"cells": cells}),
        (typed, {}),
    ]


def rate_forms(df):
    combinations = df.groupby([*KEYS, "e", "o", "t"]).size().rename("n").reset_index()
    levels = df.groupby([*KEYS, "e"])[["o", "t"]].sum()
    wide = levels.unstack("e", fill_value=0)
    typed = epi.from_counts(
        exposed_cases=wide["o", 1],
        exposed_time=wide["t", 1],
        unexposed_cases=wide["o", 0],
        unexposed_time=wide["t", 0],
    )
    return [
        (df, {"exposure": "e", "outcome": "o", "time": "t"}),
        (combinations, {"exposure": "e", "outcome": "o", "time": "t", "count": "n"}),
        (df, {"exposure": "e", "cases": "o", "time": "t"}),
        (levels, {"exposure": "e", "cases": "o", "time": "t"}),
        (typed, {}),
    ]
