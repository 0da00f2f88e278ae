"""A model's terms: plain columns, and those of a formula."""

from collections.abc import Container, Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from ..._errors import EpiError
from .formula_aliases import alias_of, aliases_in, with_aliases, with_names, without_backticks
from .names import as_list, check_name, names_of


class TermSpec(NamedTuple):
    label: str
    columns: tuple[Hashable, ...]
    as_factor: bool = False  # one column, with an indicator for each of its values
    expression: Any = None  # formulaic's term, where it is more than one column as it stands

    def takes_as_it_stands(self, name: Hashable) -> bool:
        """Whether the column is a factor of the term, and not only inside a function."""
        if self.expression is None:
            return name in self.columns
        return any(factor.expr == alias_of(str(name)) for factor in self.expression.factors)


@dataclass(frozen=True)
class Formula:
    """The right-hand side of a model. `pandas_epi.formula` makes one."""

    text: str

    def __repr__(self) -> str:
        return f"formula({self.text!r})"

    def terms(self, columns: Container[object] | None = None) -> list[TermSpec]:
        """Parse the terms. `columns`, the frame's, tell a column called `int` from the type."""
        import formulaic

        try:
            parsed: Any = formulaic.Formula(without_backticks(self.text))
        except (formulaic.errors.FormulaicError, SyntaxError) as error:
            cause = with_names(str(error).splitlines()[0])
            raise EpiError(
                f"{self!r} cannot be read: {cause} Put a name with spaces in `backticks`."
            ) from None
        if not isinstance(parsed, formulaic.SimpleFormula):
            raise EpiError(f"{self!r} must be a right-hand side only, with no ~ or |.")
        self._refuse_bare_powers()
        terms = [_spec(term, columns) for term in parsed if str(term) != "1"]
        if len(terms) == len(parsed):
            raise EpiError(f"{self!r} drops the intercept, which every model here needs. Keep it.")
        if bare := [term.label for term in terms if not term.columns]:
            raise EpiError(f"In {self!r}, {bare[0]} uses no column. Take it out.")
        return terms

    def _refuse_bare_powers(self) -> None:
        """Raise for age**2, which in this notation is age crossed with itself, and so just age."""
        from formulaic.parser.algos.tokenize import tokenize

        for base, operator in pairwise(map(str, tokenize(without_backticks(self.text)))):
            if operator in ("**", "^") and base != ")":
                raise EpiError(
                    f"In {self!r}, {operator} crosses terms, so it leaves {with_names(base)} as "
                    "it is. For a power write it inside I(), as in I(age**2)."
                )


def _spec(term: Any, known: Container[object] | None) -> TermSpec:
    from formulaic.parser.types import Term

    factors = [_aliased(factor, known) for factor in term.factors]
    code = ":".join(factor.expr for factor in factors)
    columns = tuple(name for name, _ in aliases_in(code).values())
    if len(columns) == 1:
        # These need no model matrix, so a factor of many levels stays small.
        for as_factor in (False, True):
            plain = TermSpec(columns[0], columns, as_factor)
            if factors == [factor_of(plain)]:
                return plain
    return TermSpec(with_names(code), columns, expression=Term(factors))


def _aliased(factor: Any, known: Container[object] | None) -> Any:
    from formulaic.parser.types import Factor

    if factor.eval_method.value == "literal":
        return factor
    if is_code(factor):
        code = with_aliases(factor.expr, known)
        if not aliases_in(code):  # as in np.log(max), where the frame lacks that column
            code = with_aliases(factor.expr, None)
    else:
        code = factor.expr if aliases_in(factor.expr) else alias_of(factor.expr)
    return Factor(code, eval_method="lookup" if code in aliases_in(code) else "python")


def is_code(factor: Any) -> bool:
    return bool(factor.eval_method.value == "python")


def factor_of(plain: TermSpec) -> Any:
    """formulaic's factor for a term that has no expression."""
    from formulaic.parser.types import Factor

    alias = alias_of(str(plain.columns[0]))
    if plain.as_factor:
        return Factor(f"C({alias})", eval_method="python")
    return Factor(alias, eval_method="lookup")


def read_terms(frame: pd.DataFrame, covariates: Any) -> tuple[TermSpec, ...]:
    """The terms of covariates=. An entry that is no formula is always a column's name."""
    is_mixed = isinstance(covariates, Formula) or (
        isinstance(covariates, list | tuple) and any(isinstance(c, Formula) for c in covariates)
    )
    entries = as_list(covariates) if is_mixed else names_of(frame, covariates, "covariates")
    terms: dict[Any, TermSpec] = {}
    for entry in entries:
        if isinstance(entry, Formula):
            own = entry.terms([*frame.columns, *frame.index.names])
        else:
            check_name(frame, entry, "covariates")
            own = [TermSpec(str(entry), (entry,))]
        for term in own:
            for column in term.columns:
                check_name(frame, column, "covariates")
            key = term.label if term.expression else term.columns
            if term.as_factor or key not in terms:
                terms[key] = term
    return tuple(terms.values())
