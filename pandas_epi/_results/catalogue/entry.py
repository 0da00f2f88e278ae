"""One entry of the catalogue, and how its templates are filled in.

A template names a note's values in braces. `{column}` and `{columns}` are the user's columns, and
`{level}` and `{levels}` are values of `column`: a report gives those their labels. `{n:row|rows}`
is a count with its noun, and a list is cut short unless it is written `{name:all}`. Where
`{column}` is two exposures together, the value `joint` lists them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any

from ..._errors import listing

DATA, METHOD, INFO = "data", "method", "info"
# As an entry's `reader`: a report says this in its own way, or has no need to.
UNSAID = ""


@dataclass(frozen=True)
class Entry:
    code: str
    kind: str
    text: str  # for the analyst
    meaning: str  # for the manual
    advice: str = ""  # follows `text`, if the note has all the values that it names
    reader: str | None = None  # for the reader of a paper, where `text` would not do
    # The result's column that the note is about, if it is not the estimate's interval.
    about: str | None = None

    def statement(self, values: Mapping[str, Any]) -> str:
        return fill(self.text, values)

    def for_analyst(self, values: Mapping[str, Any]) -> str:
        text = self.statement(values)
        if self.advice and fields_of(self.advice) <= values.keys():
            return f"{text}: {fill(self.advice, values)}"
        return text

    def for_reader(self, values: Mapping[str, Any]) -> str:
        """The note as a sentence. A user's name that opens it keeps its own letter case."""
        template = self.text if self.reader is None else self.reader
        if template == UNSAID:
            return ""
        return fill(f"{template[0].upper()}{template[1:]}.", values)


class _Template(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if "|" in format_spec:
            one, many = format_spec.split("|")
            return f"{value:,.0f} {one if value == 1 else many}"
        if isinstance(value, list | tuple):
            texts = list(map(str, value))
            return ", ".join(texts) if format_spec == "all" else listing(texts)
        return format(value, format_spec)


def fill(template: str, values: Mapping[str, Any]) -> str:
    return _Template().vformat(template, (), values)


def literals_of(template: str) -> list[str]:
    """A template's fixed words, split where a value goes."""
    parts = [""]
    for words, name, _, _ in Formatter().parse(template):
        parts[-1] += words
        if name:
            parts.append("")
    return parts


def fields_of(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name}
