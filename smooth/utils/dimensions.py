"""Arrays of xarray, brought to one order of dimensions before they are flattened."""

from typing import Any

import numpy as np


def by_dimensions(*items: Any) -> tuple[Any, ...]:
    """Lay out every DataArray as the first with the most dimensions is, and leave all else alone.

    A tuple is searched too. Where x and y are two axes of a grid, they are spread over (y, x).
    """
    arrays = [
        part for item in items for part in (item if _is_group(item) else [item]) if _is_named(part)
    ]
    if len(arrays) < 2:
        return items
    model = max(arrays, key=lambda array: array.ndim)
    if model.ndim == 1 and all(array.name == array.dims[0] for array in arrays[:2]):
        model = arrays[1].astype(bool) & arrays[0].astype(bool)
    return tuple(
        tuple(like(part, model) for part in item) if _is_group(item) else like(item, model)
        for item in items
    )


def like(array: Any, model: Any) -> Any:
    """Return a DataArray on the model's dimensions, in the order of the model's labels."""
    named = _is_named(array) and _is_named(model)
    if not named or any(model.sizes.get(name) != size for name, size in array.sizes.items()):
        return array
    for name in set(array.dims) & set(array.indexes) & set(model.indexes):
        labels, wanted = array.indexes[name], model.indexes[name]
        if labels.is_unique and not labels.equals(wanted):
            order = labels.get_indexer(wanted)
            array = array.isel({name: order}) if np.all(order >= 0) else array
    absent = {name: size for name, size in model.sizes.items() if name not in array.dims}
    array = array.drop_vars(list(absent), errors="ignore").expand_dims(absent) if absent else array
    return array.transpose(*model.dims)


def _is_group(item: Any) -> bool:
    return isinstance(item, tuple | list) and len(item) < 4 and any(map(_is_named, item))


def _is_named(item: Any) -> bool:
    return hasattr(item, "dims") and hasattr(item, "ndim") and item.ndim > 0
