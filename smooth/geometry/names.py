"""What the name of a column or an axis says: its meaning, its unit and its datum."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from smooth.geometry.quantities import Quantity, find_unit, names_a_unit, parse_unit

_EAST = {"x", "easting", "east", "utmx", "utme", "xutm", "eastings", "rechtswert"}
_NORTH = {"y", "northing", "north", "utmy", "utmn", "yutm", "northings", "hochwert"}
PLANE = (
    _EAST | {"pointx", "xcoord", "xcoordinate", "coordx", "utmeast", "utmeasting"},
    _NORTH | {"pointy", "ycoord", "ycoordinate", "coordy", "utmnorth", "utmnorthing"},
)
INITIALS = ({"e", "me"}, {"n", "mn"})  # which count only as a pair, and where nothing else does
SPHERE = (
    {"longitude", "lon", "long", "lng", "londd", "longdd", "経度", "東経"},
    {"latitude", "lat", "latdd", "緯度", "北緯"},
)
STATION_HEIGHTS = (
    *("height", "elevation", "elev", "hob", "h", "heightsealevel", "altitude", "標高"),
    *("heightorthometric", "orthometricheight", "orthoheight", "stationheight", "stationelevation"),
    *("stationelev", "alt", "hgt", "upward", "z"),
)
_HAE = ("hae", "hell", "ellh", "ellht", "ellheight")
DATUMS = {"nad27": 4267, "nad83": 4269, "gda94": 4283, "gda2020": 7844, "agd66": 4202}
DATUMS |= {"agd84": 4203, "jgd2000": 4612, "jgd2011": 6668, "ed50": 4230, "etrs89": 4258}
DATUMS |= {"osgb36": 4277, "nzgd49": 4272, "nzgd2000": 4167, "tokyo": 4301, "wgs84": 4326}

_BRACKETS = re.compile(r"[(\[]([^(\[]*?)[)\]]")
_LENGTHS = r"(?:elev|elevation|height|alt|altitude|depth|contour|easting|northing|distance)"
# A unit that is run into the word before it, as in ElevFt or GravityuGal.
_JOINED_UNIT = re.compile(
    rf"({_LENGTHS})(m)|(\w*{_LENGTHS}|[xyzh])(ft|feet|km)|(\w{{2,}})([mu]gals?)"
)
_NO_MEANING = re.compile(
    r"(?:wgs|nad|navd|ngvd|gda|agd|jgd|etrs|egm|igsn|osgb|nzgd|utm|mga|epsg)\d*[ns]?"
    r"|ed50|(?:aagd|isogal|jgsn)\d*|a?m?sl|ahd|dms|ddmm|ddmmss"
)
# Outside brackets, these are a unit only where that very quantity is wanted, or never.
_DOUBTFUL = re.compile(
    r"(?:min|sec)(?:ute|ond)?s?|grade?s?|gammas?|bars?|atm|[fd]m|[mp]t|mi|ha|meter"
)
_NEVER = {"in", "t", "o", "mod"}


def words(name: str) -> tuple[str, ...]:
    """Return the words of a name, in lower case and without any that stand in brackets."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return tuple(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", plain)))


@lru_cache(10_000)
def stem(name: str) -> str:
    """Return a name without its unit and datum: "easting" of "Easting (m)" and of "EASTING_M"."""
    parts = _parts(name)
    start, end = _unit_span(parts, None)
    start -= start > 1 and parts[start - 1] == "in"
    return "".join(part for part in parts[:start] + parts[end:] if not _NO_MEANING.fullmatch(part))


def matching(headings: Sequence[str], name: str) -> list[int]:
    """Find a name among headings: in any case, with or without its unit, or by its number."""
    for form in (str, str.casefold, words, stem):
        if matches := [
            k for k, one in enumerate(headings) if form(name) and form(one) == form(name)
        ]:
            return matches
    return [int(name) - 1] if name.isdecimal() and 1 <= int(name) <= len(headings) else []


def unit_in(name: str, quantity: Quantity | None = None) -> str | None:
    """Return the unit that a name states, as it is written. In brackets, it need not be known.

    Outside brackets, only a unit of this `quantity` counts, if one is given.
    """
    notes = _BRACKETS.findall(unicodedata.normalize("NFKC", name))
    if axis_of(name) in (0, 1):
        notes = [re.sub(r"^(m|ft)[EN]$", r"\1", note) for note in notes]
    stated = [note for note in reversed(notes) if names_a_unit(note)]
    if known := next(filter(find_unit, stated), None):
        return known
    parts = _parts(name)
    start, end = _unit_span(parts, quantity)
    if start == end:
        return stated[0] if stated else None
    text, after = " ".join(parts[start:end]), [part for part in parts[end:] if part != "per"]
    if after and ("per" in parts[end:] or after[0] in ("m", "km", "s", "h", "yr", "day", "year")):
        return "/".join(getattr(parse_unit(part), "symbol", part) for part in (text, after[0]))
    return "Grad" if text == "grad" and "Grad" in name else text


def without_unit(name: str) -> str:
    """Return a name as words for a title: "Bouguer anomaly" of "Bouguer_anomaly_mGal"."""
    plain = _BRACKETS.sub(lambda note: "" if find_unit(note[1]) else note[0], name)
    parts = plain.replace("_", " ").replace("bouguer", "Bouguer").split()
    last = len(parts) > 1 and "_" in name and unit_in(name) == parts[-1].casefold()
    return " ".join(parts[:-1] if last else parts)


def datum_in(name: str) -> str | None:
    """Return the geographic system of a datum in a name, as in "Latitude (NAD27)"."""
    plain = re.sub(r"(?<=[a-z])[ _-](?=\d)", "", name.casefold())
    codes = [DATUMS[word] for word in re.findall(r"[a-z]+\d*", plain) if word in DATUMS]
    return f"EPSG:{codes[0]}" if codes else None


def is_ellipsoidal(name: str) -> bool:
    """Say whether a name means a height above the ellipsoid, as "Height (ellipsoidal)" does."""
    plain = re.sub(r"[\W_]+", " ", name.casefold())
    height = re.search(r"\b[hz]\b|height|elev|alt|hgt|\bht\b", plain)
    return bool(height and re.search(r"ellips|\bell\b|geometric", plain)) or stem(name) in _HAE


def axis_of(name: object) -> int | None:
    """Return 0 for a name that means east, 1 for north, and 2 for up."""
    groups = (PLANE[0] | SPHERE[0], PLANE[1] | SPHERE[1], STATION_HEIGHTS)
    return next((axis for axis, names in enumerate(groups) if stem(str(name)) in names), None)


def _parts(name: str) -> tuple[str, ...]:
    parts: list[str] = []
    for word in words(name)[:20]:
        joined = _JOINED_UNIT.fullmatch(word) if len(word) < 60 else None
        parts += filter(None, joined.groups()) if joined else [word]
    return tuple(parts)


def _unit_span(parts: tuple[str, ...], quantity: Quantity | None) -> tuple[int, int]:
    """Find the first and longest run of words that is a unit. Alone, a letter is a name."""
    alone = len(parts) == 1 and len(parts[0]) > 1
    for start in range(not alone, len(parts)):
        for end in range(min(start + 4, len(parts)), start, -1):
            text = " ".join(parts[start:end])
            if text in _NEVER or text[0].isdigit() or not (unit := parse_unit(text)):
                continue
            if unit.quantity is quantity or not (quantity or _DOUBTFUL.fullmatch(text)):
                return start, end
    return 0, 0
