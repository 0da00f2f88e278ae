"""A model's terms: plain columns, and those of a formula."""

import ast
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from .._errors import EpiError
from .names import as_list, check_name, names_of

_QUOTED = re.compile(r"`([^`]*)`")


class TermSpec(NamedTuple):
    label: str
    columns: tuple[Hashable, ...]
    as_factor: bool = False  # one column, with an indicator for each of its values
    expression: Any = None  # formulaic's term, where it is more than one column as it stands


@dataclass(frozen=True)
class Formula:
    """The right-hand side of a model. `pandas_epi.formula` makes one."""

    text: str

    def __repr__(self) -> str:
        return f"formula({self.text!r})"

    def terms(self) -> list[TermSpec]:
        import formulaic

        try:
            parsed: Any = formulaic.Formula(self.text)
        except (formulaic.errors.FormulaicError, SyntaxError) as error:
            cause = str(error).splitlines()[0]
            raise EpiError(
                f"{self!r} cannot be read: {cause} Put a name with spaces in `backticks`."
            ) from None
        if not isinstance(parsed, formulaic.SimpleFormula):
            raise EpiError(f"{self!r} must be a right-hand side only, with no ~ or |.")
        self._refuse_bare_powers()
        terms = [_spec(term) for term in parsed if str(term) != "1"]
        if len(terms) == len(parsed):
            raise EpiError(f"{self!r} drops the intercept, which every model here needs. Keep it.")
        if bare := [term.label for term in terms if not term.columns]:
            raise EpiError(f"In {self!r}, {bare[0]} uses no column. Take it out.")
        return terms

    def _refuse_bare_powers(self) -> None:
        """In this notation age**2 is age crossed with itself, which is just age."""
        from formulaic.parser.algos.tokenize import tokenize

        for base, operator in pairwise(map(str, tokenize(self.text))):
            if operator in ("**", "^") and base != ")":
                raise EpiError(
                    f"In {self!r}, {operator} crosses terms, so it leaves {base} as it is. For a "
                    f"power write it inside I(), as in I(age**2)."
                )


def _spec(term: Any) -> TermSpec:
    columns = tuple(dict.fromkeys(name for factor in term.factors for name in _columns(factor)))
    label = str(term)
    if len(term.factors) == len(columns) == 1:
        # These need no design matrix, so a factor of many levels stays small.
        (name,) = columns
        is_quoted = label in (f"Q({name!r})", f"C(Q({name!r}))")
        if label in (name, f"`{name}`", f"C({name})", f"C(`{name}`)") or is_quoted:
            return TermSpec(name, columns, label != name and label[:2] == "C(")
    return TermSpec(label, columns, expression=term)


def _columns(factor: Any) -> Iterator[str]:
    if factor.eval_method.value == "lookup":
        yield factor.expr
        return
    yield from _QUOTED.findall(factor.expr)
    nodes = list(ast.walk(ast.parse(_QUOTED.sub("(None)", factor.expr), mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    # What is called is a function, even if a column has its name. So is a factor's coding.
    functions: list[ast.AST] = [call.func for call in calls]
    for call in calls:
        name = getattr(call.func, "id", "")
        if name == "C":
            functions += [node for coding in call.args[1:] for node in ast.walk(coding)]
        if name == "Q":
            yield from (str(arg.value) for arg in call.args if isinstance(arg, ast.Constant))
    names = (node for node in nodes if isinstance(node, ast.Name) and node not in functions)
    yield from (name.id for name in names if name.id != "np")


def read_terms(frame: pd.DataFrame, covariates: Any) -> tuple[TermSpec, ...]:
    """A plain entry is always a column's name, whatever it holds."""
    is_mixed = isinstance(covariates, Formula) or (
        isinstance(covariates, list | tuple) and any(isinstance(c, Formula) for c in covariates)
    )
    entries = as_list(covariates) if is_mixed else names_of(frame, covariates, "covariates")
    terms: dict[Any, TermSpec] = {}
    for entry in entries:
        for term in entry.terms() if isinstance(entry, Formula) else [_plain(frame, entry)]:
            for column in term.columns:
                check_name(frame, column, "covariates")
            key = term.label if term.expression else term.columns
            if term.as_factor or key not in terms:
                terms[key] = term
    return tuple(terms.values())


def _plain(frame: pd.DataFrame, name: Any) -> TermSpec:
    check_name(frame, name, "covariates")
    return TermSpec(str(name), (name,))


def as_in_formula(name: Hashable) -> str:
    return str(name) if str(name).isidentifier() else f"`{name}`"
