"""HTML, for a notebook or as a page of its own."""

from html import escape

from ..table.structure import Line, MarkedText, TableLayout, keep_together

# No colour is set, and rules are translucent, so that light and dark themes both work.
_STYLE = """<style>
.epi-report {line-height: 1.4; overflow-x: auto}
.epi-report p {margin: .3em 0; max-width: 62em}
.epi-report .epi-title {font-size: 1.15em}
.epi-report table {border-collapse: collapse; margin: .8em 0; table-layout: auto; color: inherit;
  font-size: inherit; font-variant-numeric: tabular-nums}
.epi-report caption {caption-side: top; text-align: left; font-weight: bold; color: inherit;
  padding: 0 0 .4em}
.epi-report table tr {background: none !important}
.epi-report th, .epi-report td {padding: .2em .8em; text-align: right; border: 0}
.epi-report tbody td {white-space: nowrap}
.epi-report thead th {vertical-align: bottom}
.epi-report thead, .epi-report tbody {border: solid rgba(128, 128, 128, .9); border-width: 1px 0}
.epi-report tbody th {font-weight: normal; min-width: 7em; max-width: 30em}
.epi-report .epi-heading th {font-weight: bold}
.epi-report .epi-stub {text-align: left !important; padding-left: 0}
.epi-report .epi-spanner {text-align: center !important;
  background: linear-gradient(#8889, #8889) center bottom / calc(100% - 1.6em) 1px no-repeat}
.epi-report sup {line-height: 0}
.epi-report tbody td sup {display: inline-block; width: 0}
.epi-report tfoot td {text-align: left !important; font-size: .9em; padding: .3em 0 0}
.epi-report tfoot p {width: 0; min-width: 100%; margin: .1em 0}
</style>"""


def fragment(title: str, tables: list[TableLayout]) -> str:
    heading = f'<p class="epi-title"><strong>{escape(title)}</strong></p>' if title else ""
    body = "\n".join(map(_table, tables))
    # The two other classes keep MathJax away from a "$" in a label.
    return f'<div class="epi-report tex2jax_ignore mathjax_ignore">{_STYLE}{heading}{body}</div>'


def render(title: str, tables: list[TableLayout]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="color-scheme" content="light dark">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title or tables[0].caption or 'Table')}</title></head>\n"
        f'<body style="font: 15px sans-serif; margin: 2em">{fragment(title, tables)}</body></html>'
    )


def _marks(entry: MarkedText) -> str:
    return f"<sup>{entry.marks}</sup>" if entry.marks else ""


def _entry(entry: MarkedText) -> str:
    return escape(entry.text) + _marks(entry)


def _table(table: TableLayout) -> str:
    notes = "".join(f"<p>{f'{_marks(n)} {escape(n.text)}'.lstrip()}</p>" for n in table.notes)
    if not table.columns:
        return f"<p><strong>{escape(table.caption)}</strong></p>{notes}"
    foot = f'<tfoot><tr><td colspan="{len(table.columns)}">{notes}</td></tr></tfoot>'
    body = "\n".join(_line(table, line) for line in table.lines)
    caption = f"<caption>{escape(table.caption)}</caption>" if table.caption else ""
    return (
        f"<table>{caption}<thead>{_head(table)}</thead>\n"
        f"<tbody>{body}</tbody>{foot if notes else ''}</table>"
    )


def _room_for_marks(length: int) -> str:
    """The padding that lets marks hang to the right, so that the figures stay in line."""
    return f' style="padding-right: {0.5 + 0.35 * length:g}em"' if length > 1 else ""


def _head(table: TableLayout) -> str:
    spanners = "".join(
        f'<th colspan="{size}" class="epi-spanner">{_entry(entry)}</th>'
        if entry.text
        else f'<td colspan="{size}"></td>'
        for entry, _, size in table.spanner_row
    )
    stub, *others = map(_entry, table.headings)
    rooms = zip(
        map(keep_together, others), map(_room_for_marks, table.mark_lengths[1:]), strict=True
    )
    headings = "".join(f'<th scope="col"{room}>{heading}</th>' for heading, room in rooms)
    above = f"<tr>{spanners}</tr>" if spanners else ""
    return f'{above}<tr><th scope="col" class="epi-stub">{stub}</th>{headings}</tr>'


def _line(table: TableLayout, line: Line) -> str:
    stub, *others = map(_entry, line.entries)
    indent = f' style="padding-left: {1.2 * line.indent:g}em"' if line.indent else ""
    start = '<tr class="epi-heading">' if table.is_bold(line) else "<tr>"
    rooms = map(_room_for_marks, table.mark_lengths[1:])
    entries = "".join(f"<td{room}>{text}</td>" for text, room in zip(others, rooms, strict=True))
    return f'{start}<th scope="row" class="epi-stub"{indent}>{stub}</th>{entries}</tr>'
