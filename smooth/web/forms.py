"""The page's steps and their fields. Nothing that is not listed here reaches a command."""

import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from smooth.errors import InputError

_LONGEST, _MOST_ITEMS = 200, 50


class FieldError(InputError):
    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Field:
    """Its name is its flag. Its kind is text, list, number, crs, zone, column, choice or table."""

    name: str
    label: str
    kind: str = "text"
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # the first is the default
    more: bool = False  # stands under "More options"
    required: bool = False
    kept: bool = False  # says nothing of the table, and so stays when another step hands one on

    @property
    def previewed(self) -> bool:
        """Whether it changes how the table is read."""
        return self.name in ("data", "crs") or self in READING

    def read(self, text: str) -> list[str]:
        """A coordinate system or a time zone could name a file, so only their plain forms pass."""
        text = text.strip()
        items = [item.strip() for item in text.split(";")] if self.kind == "list" else [text]
        if not (items := [item for item in items if item]):
            if self.required:
                raise FieldError(self.name, f"This is needed. {self.hint}")
            return []
        rule = ""
        if max(map(len, items)) > _LONGEST or len(items) > _MOST_ITEMS or "\0" in text:
            rule = "This is too long."
        elif self.kind == "choice" and text not in self.choices:
            rule = "Choose from the list."
        elif self.kind == "number" and not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text):
            rule = "Give a plain number, with a point for decimals."
        elif self.kind == "zone" and not (re.fullmatch(r"[-+]\d\d:\d\d", text) or text in _zones()):
            rule = "Give a zone such as Asia/Tokyo, or +09:00."
        elif self.kind == "crs":
            code = re.fullmatch(r"(?:(EPSG|ESRI) ?:? ?)?([0-9]{4,6})", text.upper())
            items = [f"{code[1] or 'EPSG'}:{code[2]}"] if code else []
            rule = "" if code else "Give an EPSG code, such as 32652."
        if rule:
            raise FieldError(self.name, rule)
        return items


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    about: str
    action: str
    fields: tuple[Field, ...]
    leads_to: tuple[str, ...] = ()

    def of_kind(self, kind: str) -> list[Field]:
        return [one for one in self.fields if one.kind == kind]

    def read(self, form: Mapping[str, str], preview: bool = False) -> dict[str, list[str]]:
        """Return the fields that are filled. A preview needs only those on how to read a table."""
        typed = [one for one in self.fields if one.kind != "table"]
        wanted = [one for one in typed if not preview or one.previewed]
        return {one.name: items for one in wanted if (items := one.read(form.get(one.name, "")))}


@cache
def _zones() -> set[str]:
    return zoneinfo.available_timezones() | {"UTC"}


def _choice(
    name: str, label: str, choices: Mapping[str, str], more: bool = True, kept: bool = False
) -> Field:
    return Field(name, label, "choice", choices=choices, more=more, kept=kept)


def _data(label: str, hint: str) -> Field:
    return Field("data", label, "table", hint, required=True)


_AUTOMATIC = {"": "Automatic"}
_ANGLES = {"": "Degrees, or with ° ′ ″", "ddmm": "DDMM.mmm", "ddmmss": "DDMMSS.sss"}
_CODE_PAGES = {"utf-8": "UTF-8", "cp932": "Shift-JIS", "cp1252": "Western", "cp1251": "Cyrillic"}
_DELIMITERS = {name: name.title() for name in ("comma", "semicolon", "tab", "space")}
READING = (
    _choice("angles", "Angles are written as", _ANGLES),
    Field("missing", "Missing values", "list", "Such as -9999; n.d.", more=True),
    _choice("decimal", "Decimal mark", _AUTOMATIC | {".": "Point", ",": "Comma"}),
    _choice("delimiter", "Between columns", _AUTOMATIC | _DELIMITERS),
    _choice("encoding", "Encoding of a file", _AUTOMATIC | _CODE_PAGES),
    Field("header", "Line of the names", "number", "0 if there is none.", more=True),
    Field("widths", "Widths of fixed fields", hint="Such as 8,10,10.", more=True),
    Field("sheet", "Sheet of a workbook", more=True),
)
_PLACE = Field("x", "Longitude or x", "column"), Field("y", "Latitude or y", "column")
_HEIGHT = Field("height", "Height", "column")
_CRS = Field("crs", "Coordinate system", "crs", "An EPSG code. Leave it empty for WGS 84 degrees.")
_KINDS = {"": "As listed, or on land", "land": "On land", "sea-surface": "On the sea"}
_KINDS |= {"sea-floor": "On the sea floor", "lake": "On a lake"}
_TYPE = _choice("type", "The stations are", _KINDS)
_TIDES = {"": "Correct it if needed", "ours": "Replace the meter's", "none": "Leave it"}
_TABLE_TERRAIN = {"": "The table's, if any", "none": "None"}
_TERRAIN = _TABLE_TERRAIN | {"dem": "The server's DEMs"}
_GAPS = {"": "Give no value", "partial": "Sum what there is"}
_MAPPED = {"": "Bouguer, new density", "anomaly": "Bouguer, as computed"}
_MAPPED |= {"column": "The chosen column"}
_GRIDS = {"": "netCDF", "geotiff": "GeoTIFF", "xyz": "XYZ text", "surfer": "Surfer"}

_ALL = (
    Step(
        "survey",
        "Readings to stations",
        "Takes out the tide and the meter's drift, and ties the stations to a base.",
        "Reduce the readings",
        (
            _data(
                "Readings", "A CG-5, CG-6 or Burris file, or a table of station, time and reading."
            ),
            Field("station", "Station", "column"),
            Field("time", "Time", "column"),
            Field("value", "Reading", "column"),
            Field("base", "Base stations", "list", "In mGal: BM1=979564.594; BM2=…", required=True),
            Field("timezone", "Time zone", "zone", "Such as Asia/Tokyo. Leave it empty for UTC."),
            _choice(
                "drift", "Drift", {"": "Linear in each loop", "spline": "A smooth curve"}, False
            ),
            _choice("tide", "Tide", _TIDES),
            Field(
                "position", "Position for the tide", hint="LON/LAT, if there is none.", more=True
            ),
            Field("instrument-height", "Instrument's height (m)", "number", more=True),
            Field("scale", "Scale factor", "list", "1.0002, or METER=1.0002", more=True),
            Field("meter", "Meter's name", more=True),
            Field("time-format", "Form of the times", hint="Such as %d/%m/%Y %H:%M", more=True),
            *READING,
            Field(
                "stations", "Positions", "table", "station, longitude, latitude, height.", more=True
            ),
            Field(
                "dial-table", "Dial table", "table", "Rows of counter, mGal and factor.", more=True
            ),
        ),
        ("reduce",),
    ),
    Step(
        "reduce",
        "Stations to anomalies",
        "Gives each station its corrections, and its free-air and Bouguer anomalies.",
        "Compute the anomalies",
        (
            _data("Stations", "Station records, or a table of position, height and gravity."),
            *_PLACE,
            _HEIGHT,
            Field("gravity", "Gravity", "column"),
            Field(
                "density",
                "Density",
                "number",
                "In kg/m³ or g/cm³. Leave it empty for 2670.",
                kept=True,
            ),
            _choice("terrain", "Terrain corrections", _TERRAIN, False, kept=True),
            _CRS,
            _TYPE,
            _choice("gaps", "Where the DEMs end", _GAPS, kept=True),
            *READING,
        ),
        ("map", "convert"),
    ),
    Step(
        "convert",
        "Change coordinates",
        "Converts points to another coordinate system, and keeps their other columns.",
        "Convert the points",
        (
            _data("Points", "A table with longitude and latitude, or x and y."),
            *_PLACE,
            _CRS,
            Field(
                "to-crs",
                "New system",
                "crs",
                "An EPSG code: UTM 52N is 32652.",
                required=True,
                kept=True,
            ),
            *READING,
        ),
    ),
    Step(
        "map",
        "Stations to a map",
        "Fits a smooth surface, with its error. It can find the density that leaves it smoothest.",
        "Draw the map",
        (
            _data("Stations", "Position, height, and gravity or the free-air anomaly."),
            *_PLACE,
            _HEIGHT,
            Field("value", "Gravity, or what to map", "column"),
            _choice("what", "Map", _MAPPED, False),
            Field(
                "spacing",
                "Grid spacing",
                hint="Such as 500m. Leave it empty to have it chosen.",
                kept=True,
            ),
            _CRS,
            _choice("format", "Format of the grid", _GRIDS, kept=True),
            Field("region", "Region", hint="West/east/south/north.", more=True, kept=True),
            Field(
                "knot-spacing",
                "Knot spacing",
                hint="By default ABIC picks it.",
                more=True,
                kept=True,
            ),
            Field(
                "outliers",
                "Share of outliers",
                "number",
                "The most to reject: 0 to 0.05.",
                more=True,
                kept=True,
            ),
            _choice("terrain", "Terrain, for a density", _TABLE_TERRAIN),
            _TYPE,
            *READING,
        ),
    ),
)
STEPS = {step.name: step for step in _ALL}
