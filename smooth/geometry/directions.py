"""The directions of the main field and of the magnetisation, and what the kernels make of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smooth.errors import InputError
from smooth.geometry.crs import Frame, transformer
from smooth.geometry.crs.geodesy import from_degrees, to_degrees
from smooth.geometry.labelled import in_unit
from smooth.geometry.main_field import igrf
from smooth.geometry.quantities import Quantity
from smooth.utils.arrays import Array, Points, as_floats

NANOTESLA = 1.25663706212e-6 / (4 * np.pi) * 1e9  # μ₀ / 4π, for 1 A/m. CODATA 2018


@dataclass(frozen=True)
class Directions:
    """Each is an inclination and a declination."""

    field: tuple[Any, Any]
    magnetization: tuple[Any, Any]

    @classmethod
    def of(
        cls, field: tuple[Any, Any], magnetization: tuple[Any, Any], each: bool = False
    ) -> "Directions":
        """Check both pairs of angles. With `each`, the magnetisation's may be arrays."""
        if (magnetization[0] is None) != (magnetization[1] is None):
            raise InputError("give the magnetisation's inclination and its declination, or neither")
        field = _angles(field, "the field's", False)
        return cls(
            field,
            field
            if magnetization[0] is None
            else _angles(magnetization, "the magnetisation's", each),
        )

    def coupling(self, north: float = 0.0) -> list[Array]:
        """Return the weights of Uxx, Uyy, Uxy, Uxz and Uyz, where U = ∫ dV / r has no trace.

        `north` is the azimuth of true north, clockwise from y.
        """
        (fx, fy, fz), (mx, my, mz) = self.vectors(north)
        parts = fx * mx - fz * mz, fy * my - fz * mz, fx * my + fy * mx
        return [NANOTESLA * part for part in (*parts, fx * mz + fz * mx, fy * mz + fz * my)]

    def along(self, azimuth: float) -> complex:
        """Return the one complex weight for a profile at this azimuth across a very long body."""
        (_, fy, fz), (_, my, mz) = self.vectors(-azimuth)
        return complex(2j * NANOTESLA * (fy + 1j * fz) * (my + 1j * mz))

    def described(self) -> dict[str, float]:
        names = ("inclination", "declination")
        angles = dict(zip(names, self.field, strict=True))
        if self.magnetization != self.field:
            pairs = zip(names, self.magnetization, strict=True)
            angles |= {f"magnetization_{name}": angle for name, angle in pairs}
        return angles

    def __str__(self) -> str:
        form = "inclination {:.2f}°, declination {:.2f}°"
        remanent = "; the magnetisation has " + form.format(*self.magnetization)
        return form.format(*self.field) + remanent * (self.magnetization != self.field)

    def vectors(self, north: float) -> list[tuple[Array, Array, Array]]:
        """Return the field's and the magnetisation's unit vectors, along x, y and up."""
        vectors = []
        for inclination, declination in (self.field, self.magnetization):
            down, east = np.radians(inclination), np.radians(declination + north)
            vectors.append(
                (np.cos(down) * np.sin(east), np.cos(down) * np.cos(east), -np.sin(down))
            )
        return vectors


def survey_directions(
    field: tuple[Any, Any], magnetization: tuple[Any, Any], date: Any, frame: Frame, middle: Points
) -> Directions:
    """With a `date`, the field is the IGRF's at the `middle`, in the plane of the fit."""
    stated = [angle is not None for angle in field]
    if not (all(stated) if date is None else not any(stated)):
        raise InputError(
            "give the main field's inclination and declination, or else the survey's date, "
            "from which the IGRF gives them"
        )
    if date is not None:
        if frame.crs is None:
            raise InputError("the IGRF needs to know where the survey is. Give its crs")
        longitude, latitude = transformer(frame.crs, "EPSG:4326", rough=True)(
            frame.unproject(middle)
        )
        main = igrf(longitude, latitude, 0, date)
        field = main.inclination, main.declination
    return Directions.of(field, magnetization)


def true_north(frame: Frame, middle: Points) -> float:
    """Return its azimuth in the plane of the fit, clockwise from y. With no crs, that is 0."""
    if frame.crs is None or frame.crs.geodetic_crs is None:
        return 0.0
    longitude, latitude = to_degrees(frame.unproject(middle), frame.crs)
    ends = np.repeat(longitude, 2), np.clip(latitude + np.array([-1e-3, 1e-3]), -90, 90)
    x, y = frame.project(from_degrees(ends, frame.crs))
    if not np.isfinite(x + y).all():
        raise InputError(f"the readings lie beyond the reach of {frame.crs.name!r}. Check the crs")
    return float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])))


def _angles(pair: tuple[Any, Any], whose: str, each: bool) -> tuple[Any, Any]:
    angles = []
    for name, angle, limit in zip(("inclination", "declination"), pair, (90, 360), strict=True):
        degrees = as_floats(in_unit(Quantity.ANGLE, angle, f"{whose} {name}"), name)
        if degrees.size != 1 and not each:
            raise InputError(f"{whose} {name} is one number, and found {degrees.size:,}")
        if (wrong := ~(np.abs(degrees) <= limit)).any():
            raise InputError(
                f"{whose} {name} is in degrees, within ±{limit}, and found {degrees[wrong][0]:g}"
            )
        angles.append(degrees.item() if degrees.size == 1 else degrees)
    return angles[0], angles[1]
