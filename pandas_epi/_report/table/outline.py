"""Items under headings: the left-hand side of a table."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Step(NamedTuple):
    """One thing that sets an item apart, such as the value "women" of the variable "sex"."""

    facet: str
    name: str
    value: str


@dataclass
class StubLine:
    """A line of the stub."""

    label: str
    indent: int
    items: list[int] = field(default_factory=list)  # on it, or for a heading under it
    is_heading: bool = False
    facet: str = ""  # of a heading that is a variable's name, with its levels below
    children: dict[Hashable, "StubLine"] = field(default_factory=dict)


def outline(paths: Sequence[Sequence[Step]], slots: Sequence[Hashable]) -> list[StubLine]:
    """Nest the items under headings. Those with one path and different slots share a line."""
    root, repeats = StubLine("", -1), Counter[Hashable]()
    for item, (path, slot) in enumerate(zip(paths, slots, strict=True)):
        repeats[*path, slot] += 1
        parent = root
        for label, facet in _headings(path):
            heading = StubLine(label, parent.indent + 1, is_heading=True, facet=facet)
            parent = parent.children.setdefault((label, facet), heading)
            parent.items.append(item)
        line = StubLine(path[-1].value, parent.indent + 1)
        parent.children.setdefault((path[-1], repeats[*path, slot]), line).items.append(item)
    return list(_below(root))


def _headings(path: Sequence[Step]) -> list[tuple[str, str]]:
    *above, last = path
    headings = [(f"{step.name}: {step.value}" if step.name else step.value, "") for step in above]
    return [*headings, (last.name, last.facet)] if last.name else headings


def _below(parent: StubLine) -> Iterator[StubLine]:
    for child in parent.children.values():
        yield child
        yield from _below(child)
