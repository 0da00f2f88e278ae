"""What a row is about, in the words that sentences, tables and plots share."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..._reading.arguments.query import VarianceKind
from ..._reading.columns.derived_series import UNNAMED_SUBSET
from ..._reading.columns.exposure_and_outcome import COUNTED_CASES
from ..._results.row_kinds import FREQUENCY
from ..._results.schema import JOINT, WITHIN
from ..rows import Row
from . import number_formats
from .labels import Labels
from .style import Style

# Such an event says no more than the outcome's name does.
_YES = ("1", "true", "y", "yes", "case")
_YES_AND_NO = (("yes", "no"), ("y", "n"))

_TESTS = {
    "pearson": "Pearson's chi-square test",
    "mantel-haenszel": "Mantel-Haenszel chi-square test",
    "yates": "Yates's corrected chi-square test",
    "fisher": "Fisher's exact test",
    "mid-p": "mid-P exact test",
    "cochran-mantel-haenszel": "Cochran-Mantel-Haenszel test",
    "mcnemar": "McNemar's test",
    "rao-scott": "Rao-Scott test",
    "wald": "Wald test",
    "logrank": "log-rank test",
    "cochran-armitage": "Cochran-Armitage test for trend",
    "wald-trend": "Wald test for trend",
}
_ALLOWANCES: dict[str, str] = {
    VarianceKind.SURVEY: "the survey's design and any weights",
    VarianceKind.WEIGHTS: "the weights",
    VarianceKind.WEIGHTED_CLUSTERS: "the weights and clustering",
    VarianceKind.CLUSTERS: "clustering",
}


def shared(texts: Iterable[str]) -> str:
    """The text that all have; "" if they differ."""
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def series(items: Sequence[str]) -> str:
    """Join names in a list, as in "age, sex and race"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def time(at: float) -> str:
    return f"{at:,.10g}"


def duration(at: float, style: Style) -> str:
    """A time with its unit, as in "5 years"."""
    return f"{time(at)} {style.unit_of(at)}" if style.time_unit else f"follow-up time {time(at)}"


def by_time(row: Row) -> str:
    if not row.has("at"):
        return ""
    at = row.number("at")
    if not row.entry_column:
        return f"by {duration(at, row.style)}"
    # With delayed entry it is a point on a scale, such as age, and no length of follow-up.
    point = duration(at, row.style) if row.style.time_unit else time(at)
    return f"by {point} on the scale of {row.time_name}"


def allowance(variance: str) -> str:
    """What an analysis with this kind of variance allows for, if anything."""
    return _ALLOWANCES.get(variance, "")


def outcome(row: Row) -> str:
    if row.is_typed:
        return ""
    name = row.name("outcome")
    if row.is_test:
        return name
    if row.text("event") == COUNTED_CASES:
        return "the outcome" if name == "outcome" else name
    event = row.value("event", "outcome")
    is_plain = event.lower() in (*_YES, name.lower())
    if row.text("outcome") in row.labels.names:
        return name if is_plain else f"{name} ({event})"
    # Beside a competing event, 1 is one cause among several.
    if row.labels.words_all and is_plain and not row.has("competing"):
        return name
    return f"{name} = {event}"


def outcome_in_time(row: Row) -> str:
    return f"{outcome(row)} {by_time(row)}".rstrip()


def group(labels: Labels, name: str, value: str) -> str:
    if not name:
        return value
    verb = "is" if labels.words_all or labels.covers(name) else "="
    return f"{labels.name(name)} {verb} {labels.value(name, value)}"


def where(labels: Labels, groups: Mapping[str, str]) -> str:
    each = [group(labels, name, value) for name, value in groups.items()]
    return f"where {' and '.join(each)}" if each else ""


def in_subset(labels: Labels, column: str) -> str:
    """Say whom `subset=` kept, or nothing if there was no subset."""
    if column == UNNAMED_SUBSET and not labels.covers(column):
        return "in a subset of the rows"
    return f"in the subset marked by {labels.name(column)}" if column else ""


def within(row: Row) -> dict[str, str]:
    """The level of the other exposure at which an interaction's row compares."""
    return {row.text("other"): row.label("other_level")} if row.text("part") == WITHIN else {}


def versus(row: Row) -> str:
    """The two levels compared, or the increment: "current vs never", or "per 10 units"."""
    if row.has("increment"):
        size = row.number("increment")
        return "per unit" if size == 1 else f"per {size:,.10g} units"
    return f"{row.value('level', 'exposure')} vs {row.value('reference', 'exposure')}"


def is_yes_or_no(row: Row) -> bool:
    """Whether the exposure's label says all there is to the comparison."""
    pair = tuple(row.value(arm, "exposure").lower() for arm in ("level", "reference"))
    return row.labels.is_worded(row.text("exposure")) and pair in _YES_AND_NO


def comparison(row: Row) -> str:
    """The exposure with what is compared, as in "smoking (current vs never)"."""
    if row.is_whole_table and not row.labels.covers("exposure"):
        return versus(row)
    if row.text("part") == JOINT:
        return f"{both_exposures(row, 'level')} vs {both_exposures(row, 'reference')}"
    name = row.name("exposure")
    if row.has("increment"):
        return f"{name}, {versus(row)}"
    return name if is_yes_or_no(row) or row.tests_all_levels else f"{name} ({versus(row)})"


def other_comparison(row: Row) -> str:
    level, reference = (row.value(f"other_{arm}", "other") for arm in ("level", "reference"))
    if (
        row.labels.is_worded(row.text("other"))
        and (level.lower(), reference.lower()) in _YES_AND_NO
    ):
        return row.name("other")
    return f"{row.name('other')} ({level} vs {reference})"


def both_exposures(row: Row, arm: str) -> str:
    """An arm of an interaction: its "level" or its "reference"."""
    sides = (("exposure", arm), ("other", f"other_{arm}"))
    form = "{} ({})" if row.labels.words_all else "{} = {}"
    return " and ".join(form.format(row.name(of), row.value(column, of)) for of, column in sides)


def index_test(row: Row) -> str:
    return f"{row.name('index_test')} (positive: {row.value('positive', 'index_test')})"


def matching(labels: Labels, columns: Sequence[str]) -> str:
    """What the sets were matched on. One column with no label is taken to number the sets."""
    if len(columns) == 1 and columns[0] not in labels.names:
        return "within matched sets"
    return f"matched on {series([labels.name(each) for each in columns])}" if columns else ""


def adjustment(row: Row) -> str:
    matched = [name for name in row.matched if name in row.adjusted_for]
    names = [name for name in row.covariates if name not in map(row.labels.name, matched)]
    verb = "standardised by" if row.measure in ("risk", "prevalence") else "adjusted for"
    adjusted = f"{verb} {series(names)}" if names else ""
    return ", ".join(filter(None, (matching(row.labels, matched), adjusted)))


def biases(row: Row) -> str:
    return f"corrected for {series(row.text('bias').split(', '))}" if row.has("bias") else ""


def arm_frequency(row: Row) -> str:
    """What the arms' own figures are, such as "weighted risk"."""
    kind = "standardised" if row.is_standardised else "weighted" if row.is_weighted else ""
    # A regression adjusts the ratio, but leaves the arms' own figures as they are.
    # In a stratified table they repeat the crude row's, as the counts do.
    is_apart = row.adjusted_for and not row.is_standardised and not row.has("kind")
    crude = "unadjusted" if is_apart else ""
    denominator = number_formats.rate_denominator(row) if row.has("per") else ""
    return " ".join(filter(None, (crude, kind, row.frequency, denominator)))


def test(row: Row) -> str:
    return _TESTS.get(row.text("test"), f"{row.text('test')} test")


def statistic(row: Row) -> str:
    return "F" if number_formats.is_f_test(row) else "Chi-square"


def measure_of(row: Row, title: str) -> str:
    """A title with the word that leads to its outcome: "Risk of", or "Hazard ratio for"."""
    if row.measure == "vaccine_efficacy":
        return f"{title} against"
    if row.is_median:
        return (
            f"{title.removesuffix('time')}{row.time_name} at" if row.entry_column else f"{title} to"
        )
    is_plain = row.scale == FREQUENCY and not row.has("index_test")
    return f"{title} {'of' if is_plain else 'for'}"


def estimate_heading(rows: list[Row], title: Callable[[Row], str] = lambda row: row.title) -> str:
    name, denominator = (
        shared(map(title, rows)) or "Estimate",
        shared(map(number_formats.estimate_unit, rows)),
    )
    level = shared(map(number_formats.confidence, rows))
    level = level or ("interval" if any(row.is_simulated for row in rows) else "CI")
    return " ".join(filter(None, (name, denominator, f"({level})")))
