"""Where formulaic reads a formula otherwise than R would, and so than its author may mean."""

import ast
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._stats.notes import Note
from ..arguments.formula import TermSpec, is_code
from ..arguments.formula_aliases import aliases_in, with_names
from .covariates import Column
from .formula_matrix import data_of, settled, values_of


def warnings_of_formula(
    specs: Sequence[TermSpec], column: Callable[[Hashable], Column]
) -> list[Note]:
    """The data warnings of a formula's terms. `column` gives the values that are analysed."""
    factors = (factor for spec in specs if spec.expression for factor in spec.expression.factors)
    data_warnings: list[Note] = []
    for factor in filter(is_code, dict.fromkeys(factors)):
        names = [name for name, _ in aliases_in(factor.expr).values()]
        if not (names and any(_suspects(factor.expr))):
            continue
        columns: dict[Hashable, Column] = {name: column(name) for name in names}
        n_rows = len(columns[names[0]].read)
        code = settled(factor, columns, n_rows).own.expr
        data = data_of(aliases_in(code), columns, np.arange(n_rows))
        for warning in _suspects(code):
            # The user's code may raise anything, which the model reports, and a part of a lambda
            # cannot be run alone.
            with suppress(Exception):
                data_warnings += warning(data)
    return list(dict.fromkeys(data_warnings))


def _suspects(code: str) -> Iterator[Callable[[pd.DataFrame], list[Note]]]:
    for node in ast.walk(ast.parse(code, mode="eval")):
        match node:
            case ast.BinOp(op=ast.Add()):
                counted = ast.BinOp(_as_number(node.left), node.op, node.right)
                yield partial(_of_arithmetic, node, counted, "|")
            case ast.UnaryOp(op=ast.USub(), operand=operand) if aliases_in(ast.unparse(operand)):
                yield partial(_of_arithmetic, node, ast.UnaryOp(node.op, _as_number(operand)), "~")
            case ast.BinOp(op=ast.BitXor()):
                yield partial(_of_bits, node, "a power", "I(age**2)", "np.bitwise_xor")
            case ast.UnaryOp(op=ast.Invert()):
                yield partial(_of_bits, node, "a negation", "I(smoker == 0)", "np.invert")
            case ast.Call(func=ast.Name("C"), args=[values, *_]):
                for keyword in node.keywords:
                    if keyword.arg == "levels":
                        yield partial(_of_levels, values, keyword.value)


def _as_number(node: ast.expr) -> ast.expr:
    return ast.BinOp(ast.Constant(1), ast.Mult(), node)


def _run(node: ast.expr, data: pd.DataFrame) -> "pd.Series[Any]":
    return values_of(ast.unparse(node), data, {})


def _written(node: ast.expr) -> str:
    return with_names(ast.unparse(node))


def _of_arithmetic(node: ast.expr, counted: ast.expr, sign: str, data: pd.DataFrame) -> list[Note]:
    """Warn of arithmetic on booleans, where pandas takes + for "or" and - for "not"."""
    values = _run(node, data)
    if values.dtype.kind != "b" or (values == _run(counted, data)).all():
        return []
    meaning = "or" if sign == "|" else "not"
    return [Note("boolean-arithmetic", term=_written(node), meaning=meaning, sign=sign)]


def _of_bits(
    node: ast.expr, meaning: str, example: str, function: str, data: pd.DataFrame
) -> list[Note]:
    """Warn of ^ and ~ on the bits of integers. A result of 0 and 1 is plain logic."""
    values = _run(node, data)
    if values.dtype.kind not in "iu" or values.dropna().isin([0, 1]).all():
        return []
    words = {"meaning": meaning, "example": example, "function": function}
    return [Note("bitwise-operator", term=_written(node), **words)]


def _of_levels(values: ast.expr, levels: ast.expr, data: pd.DataFrame) -> list[Note]:
    """Warn of values that levels= does not list, which formulaic codes as zeros."""
    present = _run(values, data).dropna().drop_duplicates()
    unlisted = present[pd.Index(_run(levels, data)).get_indexer(pd.Index(present)) < 0]
    if unlisted.empty:
        return []
    shown = sorted(f"{v:.15g}" if isinstance(v, float) else repr(v) for v in unlisted.tolist())
    return [Note("unlisted-level", term=_written(values), values=shown)]
