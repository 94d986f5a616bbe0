"""What a fit takes from a table's labels, and which of the table's lines it left out."""

from smooth.fitting.result import Fit
from smooth.io.columns.rows import read_labels
from smooth.io.tables.table import Table
from smooth.terms.offsets import Offsets
from smooth.utils.arrays import Array, Mask


def read_offsets(table: Table, column: int) -> Offsets:
    return Offsets(table.names[column] or "offsets", read_labels(table, column))


def account(
    table: Table, fit: Fit, weights: Array | None, missing: Mask | None = None
) -> dict[str, list[int]]:
    """Return the lines that took no part, by reason. With no `missing`, none lies outside."""
    left = ~fit.used & ~fit.outliers
    weightless = left & (weights == 0 if weights is not None else False)
    missing = left & (~weightless if missing is None else missing)
    rows = {"missing": missing, "zero weight": weightless & ~missing}
    rows["outside"] = left & ~weightless & ~missing
    return {
        **table.skipped,
        **{name: table.lines(mask) for name, mask in rows.items() if mask.any()},
    }
