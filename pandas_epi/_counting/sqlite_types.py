"""SQLite lets any column hold any value, while Ibis reads each as the type that is declared."""

from typing import Any

from .._errors import CodingError


def is_on_sqlite(table: Any) -> bool:
    return bool(table.get_backend().name == "sqlite")


def as_stored(table: Any) -> tuple[Any, dict[str, str]]:
    """The Ibis table in types that its values have, and the declared type of each that differs.

    Those columns become text.
    """
    columns = {name: table[name] for name in table.columns}
    signs = {name: each.notnull() & ~_fits(each).fill_null(False) for name, each in columns.items()}
    decimals = [name for name, each in columns.items() if each.type().is_decimal()]
    signs |= {f"{name}_real": columns[name].typeof() == "real" for name in decimals}
    (found,) = (
        table.aggregate(**{n: sign.any() for n, sign in signs.items()}).to_pyarrow().to_pylist()
    )
    # SQLite has no decimals.
    stored = {n: columns[n].cast("float64" if found[f"{n}_real"] else "int64") for n in decimals}
    mistyped = {name: str(each.type()) for name, each in columns.items() if found[name]}
    for name in mistyped:
        stored[name] = (columns[name].typeof() != "blob").ifelse(columns[name].cast("string"), None)
    return table.mutate(**stored) if stored else table, mistyped


def _fits(column: Any) -> Any:
    kind, stored = column.type(), column.typeof()
    if kind.is_boolean():
        return (stored == "integer") & column.cast("string").isin(["0", "1"])
    if kind.is_integer():
        # Functions such as floor give whole numbers as reals.
        is_whole = column.cast("float64").cast("int64") == column
        return (stored == "integer") | ((stored == "real") & is_whole)
    if kind.is_numeric():
        return stored.isin(["integer", "real"])
    if kind.is_date():
        return column.strftime("%Y-%m-%d") == column.cast("string")
    if kind.is_timestamp():
        return (stored == "text") & column.strftime("%Y").notnull()
    return stored == ("blob" if kind.is_binary() else "text")


def mistyped_column(name: object, declared: str) -> CodingError:
    return CodingError(
        f"Column {name!r} is declared as {declared}, but SQLite holds other values in it, which "
        "would be misread.",
        "Correct them there, with NULL for unknown, or read the columns with pd.read_sql and "
        "analyse that frame.",
    )
