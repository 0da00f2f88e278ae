"""Safe names for the columns in a formula.

formulaic keys a spline's knots by a name stripped of its punctuation, lets a column hide a function
of the same name, and draws random numbers for some names. So it never sees a column's own name.
"""

import ast
import builtins
import re
from collections.abc import Container
from enum import StrEnum

_ALIAS = re.compile(r"_column_([0-9a-f]*)_([a-z]+)")
_STRING_OR_QUOTED_NAME = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`([^`]*)`""")
_MODULES = ("np", "contr")


class Form(StrEnum):
    """The dtype in which a column is handed over."""

    READ = "read"  # as a plain covariate is: floats, or a categorical of its levels
    OWN = "own"
    FLOAT = "float"  # its own, except that numbers are float64, which cannot overflow
    COMPARED = "compared"  # the same, but float32 stays: widened, its 5.7 would be under 5.7


def alias_of(name: str, form: Form = Form.READ) -> str:
    return f"_column_{name.encode(errors='surrogatepass').hex()}_{form}"


def aliases_in(code: str) -> dict[str, tuple[str, Form]]:
    """The column and the form of each alias in the code, in order."""
    return {match[0]: (_name(match), Form(match[2])) for match in _ALIAS.finditer(code)}


def in_form(code: str, form: Form) -> str:
    return _ALIAS.sub(lambda match: alias_of(_name(match), form), code)


def with_names(text: str) -> str:
    """The text with each alias replaced by its column's name, as the user would write it."""
    return _ALIAS.sub(lambda match: as_in_formula(_name(match)), text)


def as_in_formula(name: object) -> str:
    return str(name) if str(name).isidentifier() else f"`{name}`"


def _name(match: re.Match[str]) -> str:
    return bytes.fromhex(match[1]).decode(errors="surrogatepass")


def without_backticks(formula: str) -> str:
    def aliased(match: re.Match[str]) -> str:
        return match[0] if match[1] is None else alias_of(match[1])

    return _STRING_OR_QUOTED_NAME.sub(aliased, formula)


def with_aliases(code: str, columns: Container[object] | None) -> str:
    """Python code, with an alias for each column. `columns` are the frame's, if it is known."""
    tree = ast.parse(code, mode="eval")
    return ast.unparse(_Aliasing(tree, columns).visit(tree))


class _Aliasing(ast.NodeTransformer):
    def __init__(self, tree: ast.AST, columns: Container[object] | None) -> None:
        from formulaic.transforms import TRANSFORMS

        self._known = {*TRANSFORMS, *vars(builtins)}
        self._columns = columns
        nodes = list(ast.walk(tree))
        # The variables of a lambda or a comprehension.
        self._local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        self._local |= {
            node.id
            for node in nodes
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }

    def visit_Name(self, node: ast.Name) -> ast.AST:
        may_be_column = self._columns is None or node.id in self._columns
        if _ALIAS.fullmatch(node.id) or node.id in self._local:
            return node
        return ast.Name(alias_of(node.id)) if may_be_column or node.id not in self._known else node

    def visit_BinOp(self, node: ast.BinOp | ast.Compare) -> ast.AST:
        """An operand is a column, even if the frame lacks it and a function has its name."""
        for operand in ast.iter_child_nodes(node):
            if isinstance(operand, ast.Name):
                self._known.discard(operand.id)
        return self.generic_visit(node)

    visit_Compare = visit_BinOp

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in _MODULES:
            return node
        node.value = self.visit(node.value)
        if not isinstance(node.value, ast.Name | ast.Attribute | ast.Call):
            # formulaic 1.1 cannot read (age > 50).astype(int) without an I() around age > 50.
            node.value = ast.Call(ast.Name("I"), [node.value], [])
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """What is called is a function, even if a column has its name. So is a factor's coding."""
        match node:
            case ast.Call(func=ast.Name("Q"), args=[ast.Constant(value=name)]):
                return ast.Name(alias_of(str(name)))
            case ast.Call(func=ast.Name("C"), args=[values, ast.Name(coding)]) if (
                coding in self._known
            ):
                node.args[0] = self.visit(values)
            case ast.Call(func=ast.Name() as function):
                self.generic_visit(node)
                node.func = function
            case _:
                self.generic_visit(node)
        return node
