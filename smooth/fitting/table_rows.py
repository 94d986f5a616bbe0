"""What a fit takes from a table's labels, and which of the table's lines it left out."""

from collections.abc import Sequence

from smooth.fitting.result import Fit
from smooth.io.columns.rows import read_labels
from smooth.io.tables.account import Account
from smooth.io.tables.table import Table
from smooth.terms.offsets import Offsets
from smooth.utils.arrays import Array, Mask


def read_offsets(table: Table, column: int) -> Offsets:
    """Return a term with a level for each label in the column."""
    return Offsets(table.names[column] or "offsets", read_labels(table, column))


def account(table: Table, fit: Fit, weights: Array | None, missing: Mask | None = None) -> Account:
    """Return the lines that took no part, by reason. With no `missing`, none lies outside."""
    copies = fit.used & False if fit.adaptation is None else fit.adaptation.copies
    left = ~fit.used & ~fit.outliers & ~copies
    weightless = left & (weights == 0 if weights is not None else False)
    missing = left & (~weightless if missing is None else missing)
    rows = {"missing": missing, "zero weight": weightless & ~missing, "copies": copies}
    rows["outside"] = left & ~weightless & ~missing
    lines = {reason: table.lines(mask) for reason, mask in rows.items() if mask.any()}
    return Account({**table.skipped, **lines}, table.unit)


def column_names(names: str | Sequence[str]) -> list[str]:
    """Take one column's name, or several."""
    return [names] if isinstance(names, str) else list(names)
