"""Writing GeoTIFF, through GDAL."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning

from smooth.geometry.crs import read_crs
from smooth.geometry.raster import Raster
from smooth.io.files.atomic import replacing, retire
from smooth.io.grids import geokeys
from smooth.io.grids.companions import write_system
from smooth.utils import provenance


def write(raster: Raster, path: Path) -> None:
    """Each layer is a band. GDAL takes the outer corner, whatever the registration.

    A crs that GeoTIFF's keys cannot hold goes in a tag, and for GDAL in NAME.aux.xml too.
    """
    dx, dy = raster.steps()
    crs = None if raster.crs is None else read_crs(raster.crs).to_wkt()
    in_keys = crs and geokeys.held_part(crs)
    profile = {
        "driver": "GTiff",
        "width": raster.x.size,
        "height": raster.y.size,
        "count": len(raster.layers),
        "dtype": np.result_type(np.float32, *raster.layers.values()),
        "nodata": np.nan,
        "crs": in_keys,
        "transform": rasterio.Affine(dx, 0, raster.x[0] - dx / 2, 0, -dy, raster.y[-1] + dy / 2),
        "interleave": "band",
    }
    # In memory, since GDAL only logs a full disk, and leaves a file that is cut short.
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with memory.open(**profile) as file:
            registration = "Area" if raster.pixel else "Point"
            file.update_tags(AREA_OR_POINT=registration, **provenance.recorded(raster.attributes))
            if crs != in_keys:
                file.update_tags(**{geokeys.TAG: crs})
            for k, (name, layer) in enumerate(raster.layers.items(), 1):
                file.write(layer[::-1].astype(profile["dtype"]), k)
                file.set_band_description(k, name)
                file.set_band_unit(k, str(raster.descriptions.get(name, {}).get("units", "")))
            if raster.axis_unit:
                file.update_tags(axis_unit=raster.axis_unit)
        with replacing(path) as temporary:
            temporary.write_bytes(memory.getbuffer())
    if crs != in_keys:
        write_system(crs, path)
    for suffix in (".aux.xml", ".ovr", ".msk"):  # GDAL would prefer them to the new file
        retire(path.with_name(path.name + suffix))
