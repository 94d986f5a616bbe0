"""A zip of one JSON document and the arrays that it names. Nothing in it can run."""

import json
import math
import zipfile
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from smooth.io.files.atomic import replacing
from smooth.io.files.sources import Source

DOCUMENT = "fit.json"


def write_archive(document: dict[str, Any], path: Path) -> None:
    arrays: list[Any] = []
    text = json.dumps(_encoded(document, arrays), indent=1, allow_nan=False)
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(zipfile.ZipInfo(DOCUMENT), text)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)


def read_document(source: Source) -> Any:
    """Return the document as it is stored, so that its version can be checked first."""
    with source.open() as file, zipfile.ZipFile(file) as archive:
        return json.loads(archive.read(DOCUMENT))


def read_arrays(source: Source, document: Any) -> Any:
    with source.open() as file, zipfile.ZipFile(file) as archive:
        return _decoded(document, archive)


def _encoded(item: Any, arrays: list[Any]) -> Any:
    """What JSON lacks becomes an object with one key, which begins with $."""
    if isinstance(item, date | timedelta):
        import pandas as pd

        item = (pd.Timestamp(item) if isinstance(item, date) else pd.Timedelta(item)).to_numpy()
    if isinstance(item, np.datetime64 | np.timedelta64):
        return {"$time": [item.dtype.name, int(item.astype(np.int64))]}
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, np.ndarray):
        arrays.append(item)
        return {"$array": f"{len(arrays) - 1}.npy"}
    if isinstance(item, float) and not math.isfinite(item):
        return {"$number": str(item)}
    if isinstance(item, list | tuple):
        return [_encoded(part, arrays) for part in item]
    if isinstance(item, dict):
        if all(isinstance(key, str) and key[:1] != "$" for key in item):
            return {key: _encoded(value, arrays) for key, value in item.items()}
        return {"$pairs": _encoded(list(item.items()), arrays)}
    return item if item is None or isinstance(item, str | int | float) else str(item)


def _decoded(item: Any, archive: zipfile.ZipFile) -> Any:
    match item:
        case {"$array": name}:
            with archive.open(name) as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
                file.read()  # which compares the checksum
            return array
        case {"$number": text}:
            return float(text)
        case {"$time": [kind, count]} if kind.startswith(("datetime64", "timedelta64")):
            return np.int64(count).astype(kind)
        case {"$pairs": pairs}:
            return dict(_decoded(pairs, archive))
        case dict():
            return {key: _decoded(value, archive) for key, value in item.items()}
        case list():
            return tuple(_decoded(part, archive) for part in item)
    return item
