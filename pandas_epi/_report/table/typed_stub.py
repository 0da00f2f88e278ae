"""The stub of rows that were typed. It has their labels, and adds no meaning of its own."""

from ..rows import Row
from ..wording import number_formats
from .outline import Step


def typed_paths(rows: list[Row]) -> dict[int, list[Step]]:
    """Each typed row's place, by position. A first label that repeats is a heading."""
    typed = {at: row for at, row in enumerate(rows) if row.is_typed}
    if not typed:
        return {}
    names = list(dict.fromkeys(name for row in typed.values() for name in row.keys))
    firsts = [row.keys[names[0]] for row in typed.values() if names[1:] and names[0] in row.keys]
    above, beside = (names[:1], names[1:]) if len(set(firsts)) < len(firsts) else ([], names)
    facet = ", ".join(filter(None, map(rows[0].labels.name, beside)))
    has_one_measure = len({_measure(row) for row in rows if not row.is_test}) == 1

    def path(at: int, row: Row) -> list[Step]:
        heading, label = _joined(row, above), _joined(row, beside)
        if not label:
            heading, label = "", heading
        if not has_one_measure:
            label = f"{label}: {_measure(row)}" if label else _measure(row)
        return [Step(facet, heading, label or f"Row {at + 1}")]

    return {at: path(at, row) for at, row in typed.items()}


def _joined(row: Row, names: list[str]) -> str:
    return ", ".join(row.labels.value(name, row.keys[name]) for name in names if name in row.keys)


def _measure(row: Row) -> str:
    return f"{row.title} {number_formats.estimate_unit(row)}".rstrip()
