"""The .dfn file of ASEG-GDF2, which defines the fields of each type of record."""

import re
from dataclasses import dataclass, replace

from smooth.errors import InputError, TooLargeError
from smooth.io.files.sources import Source
from smooth.io.files.text import read_text
from smooth.io.tables.table import MOST_COLUMNS

DATA = "DATA"  # the type of the measurements, which may also be left blank
_RECORD = re.compile(r"(?i)\s*DEFN[\s\d]*ST\s*=\s*\w*\s*,\s*RT\s*=\s*(\w*)\s*(?:;(.*))?")
_FORMAT = re.compile(r"(?i)(\d{0,9})\s*(?:([AIFEDGL])\s*(\d{1,4})(?:\.(\d{1,3}))?(?:E\d)?|X)")
_SETTING = r"(?i)(?:^|[:,])\s*%s\s*[=:]\s*([^:,]*)"
_UNITS = {"dega": "degree"}  # as Geosoft writes it


@dataclass(frozen=True)
class Field:
    name: str  # empty for a filler
    width: int
    numeric: bool = False
    decimals: int = 0
    null: str | None = None
    unit: str | None = None


def is_definition(source: Source) -> bool:
    return source.kind is None and bool(re.search(rb"(?im)^\s*DEFN[\s\d]*ST *=", source.glimpse))


def read_definitions(source: Source, encoding: str | None) -> dict[str, list[Field]]:
    """Return the fields by the type of their record. An array is a field for each element."""
    records, count = dict[str, list[Field]](), 0
    for number, line in enumerate(read_text(source, encoding).decode().split("\n"), 1):
        if not line.lstrip().upper().startswith("DEFN"):
            continue
        where = f"{source.name or source.path}, line {number}"
        if (match := _RECORD.fullmatch(line.rstrip())) is None:
            raise InputError(
                f"{where}: a definition begins as DEFN 1 ST=RECD,RT=; and this does not"
            )
        fields = records.setdefault(match[1].upper() or DATA, [])
        for k, text in enumerate(part.strip() for part in (match[2] or "").split(";")):
            if not text or re.fullmatch(r"(?i)END\s*DEFN\W*", text):
                continue
            defined = _fields(text)
            # A semicolon in a remark begins no field.
            if defined is None and (k == 0 or re.match(r"[\w*]+\s*:\s*\d*[A-Za-z]\d", text)):
                raise InputError(f"{where}: {text[:60]!r} has no format such as F10.2, I6 or A8")
            fields += defined or []
            if (count := count + len(defined or ())) > MOST_COLUMNS:
                raise TooLargeError(
                    f"{source.path} has more than the {MOST_COLUMNS:,} columns that are read"
                )
    return records


def _fields(text: str) -> list[Field] | None:
    """Read NAME:FORMAT:SETTINGS. NAME*5 carries an array on from its fifth element."""
    name, form, settings = (part.strip() for part in [*text.split(":", 2), "", ""][:3])
    form, _, more = form.partition(",")
    if (match := _FORMAT.fullmatch(form.strip())) is None:
        return None
    count = min(int(match[1] or 1), MOST_COLUMNS + 1)
    if match[2] is None:
        return [Field("", count)]
    null, unit = (re.search(_SETTING % key, f"{more},{settings}") for key in ("NULL", "UNITS?"))
    stated = unit[1].strip() if unit and "=" not in unit[1] else ""
    name, _, start = name.partition("*")
    field = Field(
        name.strip(),
        int(match[3]),
        match[2].upper() not in "AL",
        int(match[4] or 0),
        null[1].strip() or None if null else None,
        _UNITS.get(stated, stated) or None,
    )
    if count == 1 and not start:
        return [field]
    first = int(start) if start.strip().isdecimal() else 1
    return [replace(field, name=f"{field.name}_{first + k}") for k in range(count)]
