"""The public interface, and results that users have stored, must keep working.

`python -m tests.test_promises` rewrites public_interface.json after a deliberate addition.
With a number, as `python -m tests.test_promises 3`, it also stores the specimens as that format.
The files in stored/ are never rewritten: a new format gets a new file beside them.
"""

import inspect
import io
import json
import subprocess
import sys

import pandas as pd
import pytest

import pandas_epi as epi

from .specimens import descriptions, specimens
from .support import FIGURES, ROOT

PINNED = ROOT / "tests" / "public_interface.json"
FUNCTIONS = [name for name in epi.__all__ if inspect.isfunction(getattr(epi, name))]
SPECIMENS, DESCRIPTIONS = specimens(), descriptions()
STORED = ROOT / "tests" / "stored"
# These figures were corrected after 0.2.0, as docs/upgrading.md says.
CORRECTED = {
    **dict.fromkeys(("covariates", "clustered", "target"), FIGURES[1:]),
    "subgroups": ["p_interaction"],
}
# Format 1 does not record the design of an odds ratio, so its counts stay cases over the total.
WITHOUT_DESIGN = {("format_1", "case-control"), ("format_1", "outbreak_table of odds")}


def public_names(thing):
    return " ".join(name for name in dir(thing) if not name.startswith("_") and name != "dask")


def untyped(function):
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(parameters))


def interface():
    df = epi.datasets.oswego()
    frames = SPECIMENS | {
        "audit": df.epi.audit(),
        "crosstab": df.epi.crosstab("chocolate_ice_cream", "ill"),
        "format_table": SPECIMENS["stratified"].epi.format_table(),
        **{f"table_one, {name}": table for name, table in DESCRIPTIONS.items()},
        "propensity_weights": df.epi.propensity_weights("vanilla_ice_cream", "age"),
        "oswego": df,
        "british_doctors": epi.datasets.british_doctors(),
    }
    holders = {
        "pandas_epi": epi,
        "df.epi": df.epi,
        "datasets": epi.datasets,
        "summary": df.epi.summary("milk", "ill"),
    }
    return {
        "names": {name: public_names(holder) for name, holder in holders.items()},
        "signatures": {name: untyped(getattr(epi, name)) for name in FUNCTIONS},
        "columns": {name: " | ".join(frame.columns) for name, frame in frames.items()},
    }


def test_names_signatures_and_result_columns_are_as_pinned():
    assert interface() == json.loads(PINNED.read_text())


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(pd.DataFrame().epi, name)])
def test_each_method_shows_and_documents_every_argument(name):
    method, (_, *arguments) = (
        getattr(pd.DataFrame().epi, name),
        inspect.signature(getattr(epi, name)).parameters,
    )
    assert list(inspect.signature(method).parameters) == arguments
    assert set(arguments) <= set(method.__doc__.replace(", ", "\n").splitlines())


def test_import_is_light():
    code = "import sys, pandas_epi; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"statsmodels", "matplotlib", "dask", "scipy.stats", "scipy.special"} & set(loaded)
    assert not {"narwhals", "polars", "duckdb", "ibis", "pyspark"} & set(loaded)


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_result_reads_the_same_after_csv_or_parquet(name):
    result = SPECIMENS[name]
    copies = [
        pd.read_csv(io.StringIO(result.to_csv())),
        pd.read_csv(io.StringIO(result.to_csv(index=False)), dtype_backend="pyarrow"),
        pd.read_csv(io.StringIO(result.to_csv(index=False)), dtype=str, keep_default_na=False),
        pd.read_parquet(io.BytesIO(result.to_parquet())),
    ]
    for copy in copies:
        pd.testing.assert_series_equal(copy.epi.interpret(), result.epi.interpret())
        pd.testing.assert_frame_equal(copy.epi.format_table(), result.epi.format_table())
    if "test" not in result:
        labels = [
            [t.get_text() for t in r.epi.forest_plot().get_yticklabels()]
            for r in (result, copies[0])
        ]
        assert labels[0] == labels[1]


def read(path):
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)


@pytest.mark.parametrize("path", sorted(STORED.glob("format_*")), ids=lambda p: p.name)
def test_results_stored_by_each_release_still_open(path):
    stored = read(path)
    assert stored["specimen"].nunique() >= 36
    for name, rows in stored.groupby("specimen"):
        fresh = SPECIMENS[name]
        result = rows[[column for column in fresh if column in rows]].reset_index(drop=True)
        if path.stem in ("format_1", "format_2"):
            fresh = fresh.assign(**{column: result[column] for column in CORRECTED.get(name, ())})
        if (path.stem, name) in WITHOUT_DESIGN:
            fresh = fresh.drop(columns="design")
        # Notes may be reworded from release to release; what the figures mean may not.
        texts = (
            each.epi.format_table().drop(columns="Note", errors="ignore")
            for each in (result, fresh)
        )
        pd.testing.assert_frame_equal(*texts)
        if "report_info" in stored:
            # These rows state what they mean, so the other specimens' columns change nothing.
            assert rows.drop(columns="specimen").epi.interpret().tolist() == list(
                result.epi.interpret()
            )
    assert len(stored.epi.interpret()) == len(stored)
    ratios = stored[stored["measure"].str.endswith("ratio", na=False)]
    # Models of the same rows stand side by side, on one line.
    ratios = ratios[ratios["model"].isna()] if "model" in ratios else ratios
    assert len(ratios.epi.forest_plot().get_yticklabels()) == len(ratios)


@pytest.mark.parametrize("path", sorted(STORED.glob("table_one_*")), ids=lambda p: p.name)
def test_a_table_one_stored_by_each_release_still_opens(path):
    stored = read(path)
    assert stored["specimen"].nunique() >= 3
    for name, rows in stored.groupby("specimen"):
        fresh = DESCRIPTIONS[name]
        result = rows[[column for column in fresh if column in rows]]
        assert repr(result.epi.report_table()) == repr(fresh.epi.report_table())


def store(results, stem):
    stack = pd.concat([each.assign(specimen=name) for name, each in results.items()])
    stack.to_csv(STORED / f"{stem}.csv", index=False)
    stack.to_parquet(STORED / f"{stem}.parquet", index=False)


if __name__ == "__main__":
    PINNED.write_text(json.dumps(interface(), indent=1) + "\n")
    for number in sys.argv[1:]:
        store(SPECIMENS, f"format_{number}")
        store(DESCRIPTIONS, f"table_one_{number}")
