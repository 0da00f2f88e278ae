"""A table's cells as a frame of text."""

import pandas as pd

from ..table.structure import TableLayout


def as_frame(table: TableLayout) -> pd.DataFrame:
    headings: list[str] = []
    for column in table.columns:
        heading = ": ".join(filter(None, (column.spanner.text, column.heading.text)))
        name, repeat = heading, 1
        while name in headings:
            repeat += 1
            name = f"{heading} ({repeat})"
        headings.append(name)
    rows = [
        ["  " * line.indent + line.entries[0].text, *(entry.text for entry in line.entries[1:])]
        for line in table.lines
    ]
    return pd.DataFrame(rows, columns=headings, dtype=str)
