"""Every note: its code, its kind, and its wording for the analyst and for a paper's reader.

Users store codes and values, so never rename or remove one. The wording is free to change.
"""

from . import bias, follow_up, models, rows, standards, tables, tests, values, variance
from .entry import DATA, INFO, METHOD, Entry

# As the manual's page lists them.
SECTIONS: dict[str, tuple[Entry, ...]] = {
    "How values were read": values.ENTRIES,
    "Rows left out": rows.ENTRIES,
    "Tables, strata and matched sets": tables.ENTRIES,
    "Tests": tests.ENTRIES,
    "Models": models.ENTRIES,
    "Standard errors, clusters and surveys": variance.ENTRIES,
    "Follow-up": follow_up.ENTRIES,
    "Standardisation": standards.ENTRIES,
    "Bias, diagnostic accuracy and planning": bias.ENTRIES,
}
CATALOGUE = {entry.code: entry for entries in SECTIONS.values() for entry in entries}

__all__ = ["CATALOGUE", "DATA", "INFO", "METHOD", "SECTIONS", "Entry"]
