"""GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.io.vectors.features import Features, Kind, height_property
from smooth.utils.arrays import Array


def parse_geojson(path: Path, content: bytes, value: str | None, heights: bool) -> Features:
    """A height is the property named `value`, or one with a usual name, or a third coordinate."""
    try:
        document = json.loads(content.decode(errors="replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    parts, kinds, properties, number = [], [], [], 0
    try:
        features = document.get("features", [document])
        name = height_property(path, _property_names(features), value) if heights else None
        for feature in features:
            number += 1
            attributes = feature.get("properties") or {}
            height = attributes.get(name)
            for kind, part in _parts(feature.get("geometry", feature)):
                if height is not None:
                    part[:, 2] = _number(height, name)
                parts.append(part)
                kinds.append(kind)
                properties.append(attributes)
        crs = (document.get("crs") or {"properties": {"name": None}})["properties"]["name"]
    except InputError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        place = f", feature {number}," if number else ""
        raise InputError(f"{path}{place} is not sound GeoJSON: {cause}") from None
    if not parts:
        raise InputError(f"{path} holds no points, lines or polygons")
    counts = np.array([len(part) for part in parts])
    starts = np.cumsum(counts) - counts
    return Features(
        path, np.vstack(parts), starts, np.array(kinds), crs, True, name, (), properties
    )


def _property_names(features: list[Any]) -> list[str]:
    return list({name: None for feature in features for name in feature.get("properties") or {}})


def _number(height: Any, name: str | None) -> float:
    try:
        return float(height)
    except (TypeError, ValueError):
        raise ValueError(f"its {name!r} is {height!r}, which is not a number") from None


def _parts(geometry: Any) -> Iterator[tuple[Kind, Array]]:
    if geometry is None:  # a feature with no place
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
        return
    if kind.removeprefix("Multi") not in ("Point", "LineString", "Polygon"):
        raise ValueError(f"its type is {kind!r}")
    members = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    for member in filter(None, members):
        if kind.endswith("Polygon"):
            yield from ((Kind.HOLE if k else Kind.SHELL, _rows(r)) for k, r in enumerate(member))
        else:
            yield (Kind.POINT, _rows([member])) if "Point" in kind else (Kind.LINE, _rows(member))


def _rows(positions: Any) -> Array:
    numbers = np.array(positions, float)
    if numbers.ndim != 2 or numbers.shape[1] < 2 or not np.isfinite(numbers[:, :2]).all():
        raise ValueError("a position is not two or three finite numbers")
    rows = np.full((len(numbers), 3), np.nan)
    rows[:, : numbers.shape[1]] = numbers[:, :3]
    return rows
