"""The one parser of units, as headers, attributes and coordinate systems spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache

from smooth.errors import InputError


class Quantity(Enum):
    """Each value is the unit in which smooth works."""

    LENGTH = "m"
    AREA = "m2"
    GRAVITY = "mGal"
    MAGNETIC_FIELD = "nT"
    PRESSURE = "hPa"
    ANGLE = "degree"

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Unit:
    """`symbol` is how outputs spell it. One of it is `size` times the unit of its quantity."""

    symbol: str
    quantity: Quantity
    size: float


METRE = Unit("m", Quantity.LENGTH, 1)

_METRE, _FOOT = r"m[eè]t(?:ers?|res?|ros?|ri)", r"(?:ft|feet|foot|pied[si]?|pies|fuss|フィート)"
_FROM_DATUM = r"(?:a?m?sl|b[gs]l|bgs|bsf)"
_SURVEY = r"(?:us|survey|ussurvey)"
_PER_SECOND_SQUARED = r"(?:/s(?:ec)?2|/s/s|(?:per)?s(?:ec)?-?2|persecondsquared)"
_DEGREE = r"(?:deg(?:r[eé]e?s?|s)?|grados|gradi|°|\u030a|o|度)"
_MICRO = r"(?:u|μ|micro|mc)"
# Symbols, sizes and spellings. A spelling is in lower case, with no spaces, dots or underscores.
_UNITS = {
    Quantity.LENGTH: [
        (
            "m",
            1,
            rf"m|mtrs?|{_METRE}|m[aü]?(?:{_FROM_DATUM}|od|hd|nn|nhn|snm|slm)|tpm|メートル|米|м",
        ),
        ("km", 1000, rf"kms?|kilo{_METRE}|км"),
        ("dm", 0.1, rf"dm|deci{_METRE}"),
        ("cm", 0.01, rf"cm|centi{_METRE}"),
        ("mm", 0.001, rf"mm|milli{_METRE}"),
        ("ft", 0.3048, rf"(?:international|intl?|i)?{_FOOT}(?:{_FROM_DATUM}|intl?)?|fbgs|'"),
        ("US_survey_foot", 1200 / 3937, rf"{_SURVEY}-?{_FOOT}|{_FOOT}{_SURVEY}|usf|sft"),
        ("inch", 0.0254, r"in|inch(?:es)?"),
        ("yard", 0.9144, r"yds?|yards?"),
        ("fathom", 1.8288, r"fms?|fath|ftm|fathoms?"),
        ("mile", 1609.344, r"mi|miles?"),
        ("nautical_mile", 1852, r"nmi|nauticalmiles?"),
    ],
    Quantity.AREA: [
        ("m2", 1, rf"m2|sqm|square{_METRE}"),
        ("km2", 1e6, rf"km2|sqkm|squarekilo{_METRE}"),
        ("ha", 1e4, r"ha|hectares?"),
        ("ft2", 0.3048**2, rf"ft2|sq(?:uare)?{_FOOT}"),
        ("mile2", 1609.344**2, r"mi(?:le)?2|sq(?:uare)?mi(?:les?)?"),
        ("acre", 4046.8564224, r"acres?"),
    ],
    Quantity.GRAVITY: [
        ("mGal", 1, r"m(?:illi)?gals?|mgl|мгал|ミリガル"),
        ("uGal", 0.001, rf"{_MICRO}gals?|мкгал|マイクロガル"),
        ("nGal", 1e-6, r"n(?:ano)?gals?"),
        ("Gal", 1000, rf"gals?|cm{_PER_SECOND_SQUARED}"),
        ("m/s2", 1e5, rf"(?:m|{_METRE}){_PER_SECOND_SQUARED}|n/kg"),
        ("mm/s2", 100, rf"mm{_PER_SECOND_SQUARED}"),
        ("um/s2", 0.1, rf"{_MICRO}(?:m|{_METRE}){_PER_SECOND_SQUARED}|[uμ]n/kg|gu|gravityunits?"),
        ("nm/s2", 1e-4, rf"n(?:m|ano{_METRE}){_PER_SECOND_SQUARED}"),
    ],
    Quantity.MAGNETIC_FIELD: [
        ("nT", 1, r"nt|nano-?teslas?|gammas?|γ|нтл|ナノテスラ"),
        ("pT", 0.001, r"pt|picoteslas?"),
        ("uT", 1000, rf"{_MICRO}t(?:eslas?)?"),
        ("mT", 1e6, r"mt|milliteslas?"),
        ("T", 1e9, r"t|teslas?"),
        ("gauss", 1e5, r"gauss"),
        ("milligauss", 100, r"m(?:illi)?gauss"),
    ],
    Quantity.PRESSURE: [
        ("hPa", 1, r"hpa|hectopascals?|mb|m(?:illi)?bars?"),
        ("Pa", 0.01, r"pa|pascals?|n/m2"),
        ("kPa", 10, r"kpa|kilopascals?"),
        ("bar", 1000, r"bars?"),
        ("atm", 1013.25, r"atm|atmospheres?"),
        ("mmHg", 1.33322387415, r"mmhg|torr"),
        ("inHg", 33.86389, r"in(?:ch|ches)?hg"),
        ("psi", 68.94757293168, r"psia?"),
    ],
    Quantity.ANGLE: [
        ("degree", 1, rf"(?:dec(?:imal)?|arc)?{_DEGREE}(?:[nsew]|north|east)?|dd|dezimalgrad"),
        ("radian", 180 / math.pi, r"rad(?:ians?|s)?"),
        ("grade", 0.9, r"grads?|grades?|gradians?|gons?"),
        ("arcminute", 1 / 60, r"(?:arc-?)?min(?:utes?)?"),
        ("arcsecond", 1 / 3600, r"(?:arc-?)?sec(?:onds?)?"),
    ],
}
_SCALED = re.compile(
    r"[x×*]?\s*(?:10\s*(?:\^|\*\*|(?=-))(?P<power>[-+]?\d\d?)"
    r"|(?P<factor>\d*\.?\d+(?:e[-+]?\d\d?)?))\s*[x×*]?\s*(?P<unit>\D.*)"
)
# What programs write where they know no unit.
_BLANKS = re.compile(r"|-|1|\?|[xyz]|user_[xyz]_unit|unknown|unspecified|undefined|none|n/?a")
_PACKED_ANGLE = re.compile(r"dd+(?:\.d+|[ :°]?m+(?:\.m+|[ :']?s+(?:\.s+)?)?)")  # such as ddmm.mmm
# Words that stand where a unit might, and say something else: a datum, a method or a format.
_REMARKS = re.compile(
    r"[nsewxyz]|north|south|east|west|up|down|positive|negative|[北南]緯|[東西]経"
    r"|above|below|sea|level|mean|ground|surface|datum|a?m?sl|[ab]gl|ahd|odn?|nap|ngf|nhn|nn|tp"
    r"|ellips\w*|ell|hae|ortho\w*|geoid\w*|geodetic|geographic|normal|baro\w*|gps|gnss|rtk"
    r"|dem|dtm|srtm|lidar|radar|utm|mga|bng|zone|grid|local|epsg|tokyo|potsdam|isogal"
    r"|wgs|nad|navd|ngvd|gda|agd|jgd|egm|etrs|itrf|osgb|igsn|grs|d{1,3}mm(?:ss)?|dms|ddm|dm|decimal"
    r"|obs|observed|measured|abs|absolute|rel|relative|raw|corr|corrected|final|calc\w*|residual"
    r"|simple|complete|bouguer|free|air|levell?ed|filtered|igrf|total|upper|lower|top|bottom"
    r"|station|sensor|base|average|avg|approx|rho|ρ|dens\w+|dichte|at|for|of|in|the|to"
    r"|[a-z]{3,}(?:ed|ly)|and|from|with|without|no|not|new|old|map|survey|vertical|true|tvd|/"
    r"|ordnance|newlyn|terrain|tides?|drift|diurnal|spherical|cap|slab|regional|o(?:n|ff)shore"
    r"|rtp|qnh|qfe|lambert|ii|iii|iv|[eé]tendu|l93|gk\d?|kr[uü]e?ger|state|plane|national|british"
    r"|mercator|海抜|楕円体高|(?:世界|日本)測地系|10進法?|十進法?"
    r"|\d+[nsd]?|[a-z]{2,8}\d{2,4}[a-z]?|(?:ch|channel|sensor|mag|no|#)\d*"
)
_NUMBER = r"\d+(?:\.\d+)?"
_SOURCE = r"(?:d[ets]m|srtm|lidar|grid|cells?|resolution|radius)"
# Remarks that hold a unit which is not that of the numbers.
_ASIDES = re.compile(
    rf"(?:\b[a-z]+ ?= ?)?{_NUMBER} ?(?:g[mr]?|kg|mg|t)[ /.·]?(?:cc|c?m\^?-?3)"  # a density
    rf"|\b(?:d|s|ρ|rho) ?= ?{_NUMBER}"
    rf"|{_NUMBER}[ -]?k?m {_SOURCE}|(?:{_SOURCE}|\bto) {_NUMBER}[ -]?k?m\b"
    rf"|(?:±|\+/-) ?{_NUMBER} ?\w*|\bfrom (?:{_FOOT}|fathoms|m|{_METRE})\b"
)
_BEFORE_DATUM = re.compile(r"\b(ft|feet|m)[-_/]?(?=navd|ngvd|cgvd|egm|wgs|a?msl|ahd|ngf)")
# Writers disagree on whether "mGal x 100" means hundreds or hundredths.
_MULTIPLIED = re.compile(r"(?:\b[x×]|[×*]) ?10|\d/\d|\b(?:tens|tenths?|hundred\w*|thousand\w*)\b")
# A number before a unit is its factor if it is a power of ten, or a size as PROJ states one.
_FACTOR = re.compile(
    r"[x×*]? ?(?:10 ?(?:\^|\*\*|-)|1(?:\.0*)?e|(?:0?\.0*1|10*(?:\.0)?)(?![\d.]))"
    r"|(?:0\.\d+|\d+\.(?:0|\d{3,})) (?:m|degree)$"
)


def parse_unit(text: object) -> Unit | None:
    """Return the unit that all of the text spells, such as "µGal" or "0.3048 m", or None."""
    return _parsed(_plain(text)) if len(str(text)) < 60 else None


def find_unit(text: object) -> Unit | None:
    """Also find a unit among other words, as in "feet above sea level"."""
    plain = _without_asides(text)
    clauses = [clause.strip() for clause in re.split(r"[,;:()\[\]]", plain)]
    if _MULTIPLIED.search(plain) and not any(map(parse_unit, clauses)):
        return None
    return next(filter(None, map(_unit_among, clauses)), None)


def _unit_among(clause: str) -> Unit | None:
    words = clause.split()[:12]
    spans = ((k, k + count) for count in range(6, 0, -1) for k in range(len(words) - count + 1))
    for start, end in spans:
        phrase, rest = " ".join(words[start:end]), words[end:]
        # A letter alone among words is too often something else, and a ratio is another unit.
        if (phrase in ("in", "t", "o", "'") and len(words) > 1) or rest[:1] in (["/"], ["per"]):
            continue
        if not (unit := parse_unit(phrase)):
            continue
        if not _SCALED.fullmatch(phrase) or _FACTOR.match(phrase):
            return unit
        if start == 0:  # a measurement, such as "2 m", and no unit
            return None
    return None


def names_a_unit(text: object) -> bool:
    """Say whether text in a unit's place may be one, known or not, and is no mere remark."""
    plain = _without_asides("" if text is None else text)
    if _BLANKS.fullmatch(plain) or _PACKED_ANGLE.fullmatch(plain):
        return False
    words = filter(None, re.split(r"[\s,;:=.+_()\[\]-]+", plain))
    return find_unit(plain) is not None or not all(map(_REMARKS.fullmatch, words))


def size_in(quantity: Quantity, stated: object, whose: str, remedy: str = "") -> float:
    """Return the factor from a stated unit to the quantity's own, which is 1 if none is stated.

    A unit that is not known, or that measures something else, is refused by its name.
    """
    if not names_a_unit(stated):
        return 1.0
    unit = find_unit(stated)
    if unit is not None and unit.quantity is quantity:
        return unit.size
    kind = f"a unit of {unit.quantity}, not of" if unit else "not a known unit of"
    known = ", ".join(symbol for symbol, *_ in _UNITS[quantity])
    raise InputError(
        f"{whose} is in {str(stated)[:60]!r}, which is {kind} {quantity} ({known})"
        + f". {remedy}" * bool(remedy)
    )


def symbol_of(stated: object) -> str | None:
    """Return a unit as outputs spell it. One that is not known stays as it was written."""
    if not names_a_unit(stated):
        return None
    unit = find_unit(stated)
    return unit.symbol if unit else str(stated).strip()


def _plain(text: object) -> str:
    text = text.decode(errors="replace") if isinstance(text, bytes) else str(text)
    text = re.sub(r"^Grad$", "degree", text.strip())  # in German, which calls the other unit gon
    text = text.replace("@~m@~", "μ").replace("@+", "")  # GMT's escapes
    return unicodedata.normalize("NFKC", text).casefold().replace("−", "-").strip()


def _without_asides(text: object) -> str:
    plain = re.sub(r"\b1,000\b", "1000", _plain(text)[:200])
    plain = re.sub(r"\b(\d),(?=\d)", r"\1.", plain)
    return _BEFORE_DATUM.sub(r"\1 ", _ASIDES.sub(",", plain)).strip()


@cache
def _parsed(text: str) -> Unit | None:
    if scaled := _SCALED.fullmatch(text):
        factor = 10.0 ** int(scaled["power"]) if scaled["power"] else float(scaled["factor"])
        if not (factor and (unit := _parsed(scaled["unit"]))):
            return None
        size = factor * unit.size
        for symbol, usual, _ in _UNITS[unit.quantity]:
            if math.isclose(size, usual, rel_tol=1e-9):
                return Unit(symbol, unit.quantity, usual)
        return replace(unit, symbol=f"{factor!r} {unit.symbol}", size=size)
    bare = re.sub(r"[\s_.·*^]", "", text)
    for quantity, units in _UNITS.items():
        for symbol, size, spellings in units:
            if re.fullmatch(spellings, bare):
                return Unit(symbol, quantity, size)
    return None
