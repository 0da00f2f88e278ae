"""What turns a function into a public one: a full signature, its manual, and quiet arithmetic."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .._errors import ArgumentError, CodingError, ColumnError, EpiError, near_names
from .._reading.arguments.computed_columns import with_columns_named
from .._reading.arguments.settings import DEFAULTS
from .._results.crosstabs import FROM_CROSSTAB, looks_like_crosstab
from .._results.warning import collecting_data_warnings, queue_data_warnings
from .options import (
    ANY_FRAME,
    INSTEAD,
    INSTEAD_IN,
    MEANINGS,
    OF_PANDAS_CROSSTAB,
    SINGLE_VALUES,
    Frame,
    Options,
)

P = ParamSpec("P")
R = TypeVar("R")


def public(
    takes: Collection[str] = (), /, **own_defaults: Any
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Spell out the `**options` that it `takes`, for help() and Shift-Tab, and enforce them."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature, defaults = _spelled_out(function, takes, {**DEFAULTS, **own_defaults})

        # The signature shows the usual method, but with weights or clusters that is another.
        if "method" in defaults:
            defaults["method"] = "auto"

        run: Callable[..., R] = function
        if "frame" in signature.parameters:
            run = _naming_from_crosstab(_naming_columns(function))

        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> R:
            for name in kwargs.keys() - signature.parameters.keys():
                raise _unexpected(function.__name__, name, signature)
            for name in kwargs.keys() & SINGLE_VALUES:
                _check_single(name, kwargs[name])
            given = {k: v for k, v in kwargs.items() if v is not None or k not in defaults}
            # 0/0 and x/0 are answers here: NaN and inf, each with its note.
            with collecting_data_warnings(), np.errstate(all="ignore"):
                return run(*args, **{**defaults, **given})

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = _with_parameters(inspect.cleandoc(function.__doc__ or ""), signature)
        return call

    return decorate


def _naming_columns(function: Callable[..., R]) -> Callable[..., R]:
    """Have the function see only a frame and the names of its columns."""
    signature = inspect.signature(function)

    def run(*args: Any, **kwargs: Any) -> R:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        arguments = bound.arguments.pop("options", {}) | bound.arguments
        frame, arguments, data_warnings = with_columns_named(arguments.pop("frame"), arguments)
        queue_data_warnings(data_warnings)
        if data_warnings and "options" in signature.parameters:
            arguments["data_warnings"] = data_warnings  # for the result's notes
        return function(frame, **arguments)

    return run


def _naming_from_crosstab(function: Callable[..., R]) -> Callable[..., R]:
    """Where a call cannot find its columns in what looks like a crosstab, say how to read one."""

    def run(*args: Any, **kwargs: Any) -> R:
        try:
            return function(*args, **kwargs)
        except (ColumnError, CodingError, TypeError) as error:
            if not looks_like_crosstab(args[0] if args else kwargs.get("frame")):
                raise
            if isinstance(error, CodingError):
                raise CodingError(error.problem, f"{error.fix} {FROM_CROSSTAB}") from None
            kind = ColumnError if isinstance(error, ColumnError) else ArgumentError
            text = str(error) if isinstance(error, EpiError) else f"{error}."
            raise kind(f"{text} {FROM_CROSSTAB}") from error

    return run


def _spelled_out(
    function: Callable[..., Any], takes: Collection[str], defaults: dict[str, Any]
) -> tuple[inspect.Signature, dict[str, Any]]:
    signature = inspect.signature(function)
    *parameters, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature, {}
    options = [
        inspect.Parameter(name, last.KEYWORD_ONLY, default=defaults.get(name), annotation=kind)
        for name, kind in Options.__annotations__.items()
        if name in takes and name not in signature.parameters
    ]
    spelled_out = signature.replace(parameters=[*parameters, *options])
    return spelled_out, {option.name: option.default for option in options}


def _check_single(name: str, value: Any) -> None:
    if value is not None and not np.isscalar(value):
        raise EpiError(f"{name}= takes one word or value, not a {type(value).__name__}.")


def _unexpected(function: str, name: str, signature: inspect.Signature) -> ArgumentError:
    # A shared argument is no typing mistake.
    near = [] if name in MEANINGS else near_names(name, signature.parameters)
    is_of_two_columns = {"exposure", "outcome"} <= signature.parameters.keys()
    of_pandas = OF_PANDAS_CROSSTAB.get(name) if is_of_two_columns else None
    hint = (
        of_pandas
        or INSTEAD_IN.get((function, name), INSTEAD.get(name))
        or (f"Did you mean {near[0]}=?" if near else f"It takes {', '.join(signature.parameters)}.")
    )
    return ArgumentError(f"{function}() got an unexpected keyword argument {name!r}. {hint}")


def _with_parameters(doc: str, signature: inspect.Signature) -> str:
    """Add the shared arguments to the docstring's Parameters section."""
    heading, examples = "\nParameters\n----------\n", "\nExamples\n--------\n"
    before, _, after = doc.partition(examples)
    summary, _, own = before.partition(heading)
    shared = "".join(
        _described(name, MEANINGS[name])
        for name in signature.parameters
        if name in MEANINGS and name not in ", ".join(own.splitlines()).split(", ")
    )
    if "frame" in signature.parameters and signature.parameters["frame"].annotation is Frame:
        own = _described("frame", ANY_FRAME) + own
    if own or shared:
        summary += heading + own + shared
    return summary + examples + after if after else summary


@functools.cache
def _described(name: str, meaning: str) -> str:
    return f"{name}\n{textwrap.indent(textwrap.fill(meaning, 84), '    ')}\n"
