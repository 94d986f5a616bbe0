"""Which column of a table is which."""

from collections.abc import Collection, Sequence

from smooth.errors import InputError
from smooth.geometry.names import matching
from smooth.io.columns import names as usual
from smooth.io.columns.names import stem, words
from smooth.io.tables.table import Table


class UnknownNameError(InputError):
    """A file has no column or property of the name that was asked for."""


def find_column(table: Table, name: str, argument: str) -> int:
    """Find a column by its name, in any case, with or without its unit, or by its number.

    `argument` is the argument that gave the name, such as "height", or a phrase that stands for it.
    """
    name = str(name)
    asked = f"`{argument}={name!r}`" if argument.isidentifier() else f"{argument} {name}"
    if len(matches := matching(table.names, name)) == 1:
        return matches[0]
    if matches:
        numbers = " or ".join(str(k + 1) for k in matches)
        raise InputError(f"{asked}: several columns have that name. Give {numbers}")
    raise UnknownNameError(f"{asked}: {table.path} has no such column. {listing(table)}")


def split_names(table: Table, stated: str | None) -> list[str]:
    """Take the names of several columns with commas between, unless one column has them all."""
    if stated is None:
        return []
    return [stated] if matching(table.names, stated) else [n.strip() for n in stated.split(",")]


def find_value(table: Table, name: str | None, taken: Collection[int]) -> int:
    """Find the values: the column with a usual name, or else the only one left."""
    if name is not None:
        return find_column(table, name, "value")
    spare = [
        k
        for k, heading in enumerate(table.names)
        if heading
        and k not in taken
        and not (usual.NOT_VALUES | usual.LABELS).intersection(words(heading))
    ]
    spare = [k for k in spare if not table.is_text(k)] or spare
    groups = [[k for k in spare if group & set(words(table.names[k]))] for group in usual.VALUES]
    groups[1] += [k for k in named(table, usual.FREE_AIR) if k in spare and k not in groups[1]]
    if {"free_air", "bouguer_anomaly"} <= set(
        table.names
    ):  # a reduction's own table, and its result
        groups[1] = [k for k in groups[1] if table.names[k] not in ("free_air", "BGA")]
    candidates = next(filter(None, groups), spare)
    if not table.has_header:
        candidates = [k for k in candidates if not table.is_empty(k)]
    if len(candidates) > 1 and any(groups):
        rivals = " or ".join(repr(table.names[k]) for k in sorted(candidates)[:8])
        raise InputError(
            f"cannot tell which column of {table.path} to fit: {rivals}. Name it with `value`"
        )
    if len(candidates) != 1:
        raise InputError(
            f"cannot tell which column of {table.path} to fit. "
            f"Name it with `value`. {listing(table)}"
        )
    return candidates[0]


def find_height(table: Table, taken: Collection[int]) -> int:
    """Find heights: a column with a usual name, the third if there is no header, or the values."""
    if not table.has_header and table.names[0] == "1":
        return next((k for k in range(2, len(table.names)) if k not in taken), 2)
    for name in (*usual.HEIGHTS, "depth"):
        if columns := named(table, {name}):
            return columns[0]
    return find_value(table, None, taken)


def find_named(table: Table, name: str | None, usual_names: Sequence[str], argument: str) -> int:
    """Find the column that the user names, or else the one with the first of its usual names."""
    if name is not None:
        return find_column(table, name, argument)
    if columns := named(table, usual_names):
        return columns[0]
    remedy = f"`{argument}`" if argument.isidentifier() else argument
    raise InputError(
        f"{table.path} has no column called {usual_names[0]!r} or the like. Give {remedy}. "
        + listing(table)
    )


def named(table: Table, names: Collection[str]) -> list[int]:
    """Return the columns that have any of these names, in the order of the names."""
    stems = [stem(name) for name in table.names]
    return [k for name in names for k, plain in enumerate(stems) if plain == name]


def listing(table: Table) -> str:
    if table.names[0] == "1":
        return f"It has no header, so its columns are the numbers 1 to {len(table.names)}"
    return "Its columns are " + ", ".join(repr(name[:60]) for name in table.names[:40])
