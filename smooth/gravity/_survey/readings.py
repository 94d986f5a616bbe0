"""A gravimeter's file, as Python programs read it."""

from dataclasses import fields
from typing import Any

import pandas as pd

from smooth.errors import InputError
from smooth.gravity._survey.meters import Choices, read_meter
from smooth.io.tables.table import Reading
from smooth.utils.types import FilePath


def read_readings(
    path: FilePath, *, tide_applied: bool | None = None, **options: Any
) -> pd.DataFrame:
    """Read a CG-5, CG-6 or Burris file, or a table of readings, for `smooth.gravity.survey`.

    The options are those of `read_table`, and `station`, `value`, `time`, `time_format`,
    `timezone` and `by_line`. Counter units come back as `dial`, in place of `reading`: see
    `read_dial_table`. For a table with a column of tides, `tide_applied` says whether the
    readings include them.
    """
    chosen = {
        field.name: options.pop(field.name) for field in fields(Choices) if field.name in options
    }
    file = read_meter(path, Choices(**chosen), Reading(**options))
    if file.tide_column and tide_applied is None:
        raise InputError(
            f"{path} has a column {file.tide_column!r}. Say whether the readings already include "
            "it, with tide_applied=True or False"
        )
    if file.tide_column and tide_applied:
        file.rows["tide"] = file.table.numbers(file.table.names.index(file.tide_column))
    return file.rows.rename(columns={"reading": "dial"}) if file.dial else file.rows
