"""A formula's columns, by formulaic: the dtypes that it gets, and how many columns it may build."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import EpiError
from ..._stats.arrays import Floats, Ints, Mask
from ..arguments.formula import TermSpec, factor_of, is_code
from ..arguments.formula_aliases import Form, aliases_in, in_form
from ..values.coding import MOST_LEVELS
from .covariates import Column

_PROBES = 1000
# As a level, 1.0 is not True.
_OF_LEVELS = re.compile(r"C\(\w+[,)](?!.*levels=.(True|False))")
_COMPARES = re.compile(r"[<>]|[=!]=|\.(between|isin|eq|ne|[lg][te])\(")
# As text, 1.0 is not 1.
_MAKES_TEXT = re.compile(r"\b(str|string|repr|format|hashed)\b|\bf['\"]|['\"] %")


Columns = Mapping[Hashable, Column]


class _Factor(NamedTuple):
    own: Any  # formulaic's
    width: int  # its levels, or its columns
    has_levels: bool


class FormulaMatrix:
    """Builds a formula's columns. It is settled on all the rows, and can then be built for any."""

    def __init__(self, specs: Sequence[TermSpec], columns: Columns, n_rows: int) -> None:
        """Of `specs`, only the expressions get columns."""
        from formulaic import Formula, SimpleFormula
        from formulaic.parser.types import Term

        self.specs = [spec for spec in specs if spec.expression]
        written = dict.fromkeys(factor for spec in self.specs for factor in spec.expression.factors)
        self._factors = {factor: settled(factor, columns, n_rows) for factor in written}
        # With the plain terms that it crosses, an interaction gets formulaic's own coding.
        plain = (factor_of(spec) for spec in specs if not spec.expression)
        terms = [Term([factor]) for factor in plain if factor in written]
        terms += [spec.expression for spec in self.specs]
        self._check_width(terms)
        self._terms = {t: Term([self._factors[f].own for f in t.factors]) for t in terms}
        self._formula = SimpleFormula([*Formula("1"), *self._terms.values()])
        self._aliases = aliases_in(" ".join(each.own.expr for each in self._factors.values()))

    def data(self, columns: Columns, rows: Ints) -> pd.DataFrame:
        return data_of(self._aliases, columns, rows)

    def build(self, data: pd.DataFrame, learnt: Any = None) -> tuple[Floats, Any]:
        """The matrix, and the knots and levels that went into it, which may be given."""
        from formulaic import ModelSpec

        spec = learnt or ModelSpec(formula=self._formula, output="numpy", na_action="ignore")
        matrix = spec.get_model_matrix(data, context={})
        return np.asarray(matrix, float), matrix.model_spec

    def block(self, spec: TermSpec, matrix: Floats, learnt: Any) -> Floats:
        return matrix[:, learnt.term_indices[self._terms[spec.expression]]]

    def computed_levels(self, spec: TermSpec) -> list[str]:
        """The code of the term's factors whose levels are found by running it."""
        factors = (self._factors[factor] for factor in spec.expression.factors)
        return [each.own.expr for each in factors if each.has_levels and is_code(each.own)]

    def is_undefined(self, spec: TermSpec, data: pd.DataFrame, learnt: Any) -> bool:
        """Whether some row has no level. formulaic would give it the first."""
        state = learnt.transform_state
        return any(values_of(code, data, state).hasnans for code in self.computed_levels(spec))

    def has_new_level(self, data: pd.DataFrame, observed: pd.DataFrame, learnt: Any) -> Mask:
        """The rows with a level that no one has, which formulaic would take for the first."""
        is_new = np.zeros(len(data), bool)
        for code in {code for spec in self.specs for code in self.computed_levels(spec)}:
            new, seen = (values_of(code, each, learnt.transform_state) for each in (data, observed))
            is_new |= ~new.isin(seen.unique()).to_numpy()
        return is_new

    def _check_width(self, terms: list[Any]) -> None:
        present = {frozenset(), *(frozenset(term.factors) for term in terms)}

        def width(term: Any) -> int:
            # A factor loses its first level where the rest of the term is in the model.
            product = 1
            for factor in term.factors:
                each, rest = self._factors[factor], frozenset(term.factors) - {factor}
                product *= each.width - 1 if each.has_levels and rest in present else each.width
            return product

        widths = {spec.label: width(spec.expression) for spec in self.specs}
        if (total := sum(widths.values())) > MOST_LEVELS:
            widest = max(widths, key=widths.__getitem__)
            raise EpiError(
                f"The formula in covariates= would have {total:,} columns, {widths[widest]:,} of "
                f"them for {widest}, and a model takes up to {MOST_LEVELS:,}. Use fewer levels or "
                "interactions, or pass the categories as strata=."
            )


def data_of(aliases: Mapping[str, tuple[str, Form]], columns: Columns, rows: Ints) -> pd.DataFrame:
    values = {alias: columns[name].values(form, rows) for alias, (name, form) in aliases.items()}
    return pd.DataFrame(values, copy=False)


def _evaluated(code: str, data: pd.DataFrame, state: dict[str, Any]) -> Any:
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_eval

    return stateful_eval(code, {**TRANSFORMS, **dict(data.items())}, {}, state, None)


def values_of(code: str, data: pd.DataFrame, state: dict[str, Any]) -> "pd.Series[Any]":
    values = _evaluated(code, data, state)
    return pd.Series(getattr(values, "__wrapped__", values))


def settled(factor: Any, columns: Columns, n_rows: int) -> _Factor:
    """The factor, in the first form of its columns that it can be evaluated in."""
    from formulaic.parser.types import Factor

    if not is_code(factor):
        read = [columns[name].read for name, _ in aliases_in(factor.expr).values()]
        has_levels = bool(read) and isinstance(read[0], pd.Categorical)
        return _Factor(factor, len(read[0].categories) if has_levels else 1, has_levels)
    everyone = np.arange(n_rows)
    for rows in (everyone[:: n_rows // _PROBES + 1], everyone):
        for code in (in_form(factor.expr, form) for form in _forms(factor.expr)):
            try:
                values = _evaluated(code, data_of(aliases_in(code), columns, rows), {})
                if _has_levels(values) and len(rows) < n_rows:
                    values = _evaluated(code, data_of(aliases_in(code), columns, everyone), {})
                own = Factor(code, eval_method="python")
                return _Factor(own, _width(values), _has_levels(values))
            except Exception:  # the user's code may raise anything; each group reports its own
                continue
    return _Factor(Factor(in_form(factor.expr, Form.OWN), eval_method="python"), 1, False)


def _forms(code: str) -> list[Form]:
    """The forms in which to try a factor's columns, in order.

    Floats give what integers would, where both work. The last allows `a - b` of booleans.
    """
    if _OF_LEVELS.match(code):
        return [Form.READ, Form.OWN]  # as C(column) alone, with its spellings merged
    if _MAKES_TEXT.search(code):
        return [Form.OWN, Form.READ]
    return [Form.COMPARED if _COMPARES.search(code) else Form.FLOAT, Form.OWN, Form.READ]


def _has_levels(values: Any) -> bool:
    if metadata := getattr(values, "__formulaic_metadata__", None):
        return bool(metadata.kind.value == "categorical")
    return isinstance(values, pd.Series | pd.Categorical) and values.dtype.kind == "O"


def _width(values: Any) -> int:
    plain = getattr(values, "__wrapped__", values)
    if _has_levels(values):
        return len(pd.Categorical(plain).categories)
    if isinstance(plain, dict):
        return sum(not str(key).startswith("__") for key in plain)
    return math.prod(np.shape(plain)[1:])
