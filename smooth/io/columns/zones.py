"""Time zones, as a header, a cell or the user states them."""

import re
import zoneinfo
from dataclasses import dataclass

import pandas as pd

from smooth.errors import InputError

# Hours east of Greenwich, for the abbreviations that have one meaning.
_HOURS: dict[str, float] = dict.fromkeys(("UTC", "GMT", "UT", "ZULU"), 0)
_HOURS |= {"WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3}
_HOURS |= {"WAT": 1, "SAST": 2, "EAT": 3, "PKT": 5, "NPT": 5.75, "WIB": 7, "WITA": 8, "WIT": 9}
_HOURS |= {"HKT": 8, "SGT": 8, "PHT": 8, "JST": 9, "JAPAN": 9, "KST": 9, "NZST": 12, "NZDT": 13}
_HOURS |= {"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11}
_HOURS |= {"BRT": -3, "EDT": -4, "MDT": -6, "PDT": -7, "AKDT": -8, "AKST": -9, "HST": -10}
# People also use these names loosely, for the clock of the place all year round.
_PLACES = {
    abbreviation: place
    for place, abbreviations in {
        "Europe/Lisbon": "WET WEST",
        "Europe/Berlin": "CET CEST MEZ MESZ",
        "Europe/Athens": "EET EEST",
        "Australia/Adelaide": "ACST ACDT",
        "Australia/Sydney": "AEST AEDT",
        "Pacific/Auckland": "NZST NZDT",
        "America/New_York": "EDT",
        "America/Denver": "MDT",
        "America/Los_Angeles": "PDT",
        "America/Anchorage": "AKST AKDT",
    }.items()
    for abbreviation in abbreviations.split()
}
_UNCLEAR = {"CST", "CDT", "IST", "BST", "EST", "MST", "PST", "AST", "ADT", "GST", "SST", "NST"}
_UNCLEAR |= {"LOCAL", "LOCALTIME", "LOCALE", "LT", "LST", "LDT", "DST", "ORTSZEIT", "LOKAL"}
_UNCLEAR |= {"ET", "CT", "MT", "PT", "MSK", "EASTERN", "CENTRAL", "MOUNTAIN", "PACIFIC"}
_UNCLEAR |= {"STANDARD", "DAYLIGHT", "SUMMER"}
_ALSO_WORDS = {"WET", "WEST", "EAT", "WAT", "WIT", "ET", "CT", "MT", "PT"}  # zones only in capitals
_NO_ZONES = {"TEXT", "INT", "GPST", "FMT", "OUT", "LAST", "UNIT", "SET"}
_IN_JAPANESE = {"日本時間": "JST", "日本標準時": "JST", "世界時": "UTC", "現地": "local"}
_PLACE = re.compile(
    r"(?<![a-z])(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific"
    r"|Etc|US|Canada)/[\w/+-]+(?: [a-z]+)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(
    r"(?:(?:UTC|GMT|UT)[ _]?|^|[(\[])([-+]|plus|minus)[ _]?(\d\d?)(?::?([0-5]\d)|[.,](\d\d?))?"
    r"(?![\d:.])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StatedZone:
    text: str  # as it is written
    zone: str | None  # as pandas takes it, or None if the text has no single meaning
    place: str | None = None  # whose changing clock may be meant by an abbreviation


def zone_in(name: str) -> StatedZone | None:
    """Find the zone in a name such as "Datetime[UTC+10]", "time_jst" or "Time (Asia/Tokyo)"."""
    name = name.translate(str.maketrans("−–＋（）", "--+()"))
    for phrase, abbreviation in _IN_JAPANESE.items():
        name = name.replace(phrase, f" {abbreviation} ")
    if place := _PLACE.search(name):
        known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
        spellings = (place[0].lower().replace(" ", "_"), place[0].lower().split()[0])
        return StatedZone(place[0], next(filter(None, map(known.get, spellings)), None))
    if offset := _OFFSET.search(name):
        hours = float(f"{offset[2]}.{offset[4] or 0}") + int(offset[3] or 0) / 60
        sign = -1 if offset[1].lower() in ("-", "minus") else 1
        # "UTC+5.30" may be five and a half hours.
        sound = hours <= 14 and hours % 0.25 == 0
        return StatedZone(offset[0].lstrip("(["), _fixed(sign * hours) if sound else None)
    if unsigned := re.search(
        r"(?:UTC|GMT)[ _]?(?:[-+]\S*|[pm]?0?[1-9]\d?(?!\d))", name, re.IGNORECASE
    ):
        return StatedZone(unsigned[0], None)
    return _abbreviated(name)


def _abbreviated(name: str) -> StatedZone | None:
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", re.sub("(?i)^(?:date|time)+", "", name))
    words = [word for word in words if word.isupper() or word.upper() not in _ALSO_WORDS]
    words += ["UTC"] * bool(re.search(r"[(\[]Z[)\]]|^Z$", name))
    if clear := [word for word in words if word.upper() in _HOURS]:
        if len({_HOURS[word.upper()] for word in clear}) > 1:
            return StatedZone("/".join(clear), None)
        key = clear[0].upper()
        if _HOURS[key] or not any(word.upper() in _UNCLEAR for word in words):
            return StatedZone(clear[0], _fixed(_HOURS[key]), _PLACES.get(key))
    unclear = [word for word in words if word.upper() in _UNCLEAR]
    unclear += [
        word for word in re.findall(r"[(\[]([A-Z]{2,3}T)[)\]]", name) if word not in _NO_ZONES
    ]
    return StatedZone(unclear[0], None) if unclear else None


def _fixed(hours: float) -> str:
    whole, minutes = divmod(round(60 * abs(hours)), 60)
    return f"{'-' if hours < 0 else '+'}{whole:02}:{minutes:02}"


def checked_zone(zone: str) -> str:
    """Return the user's `timezone` as pandas takes it."""
    stated = zone_in(zone) if isinstance(zone, str) else None
    spelled = stated.zone if stated and stated.text == zone else None
    # pandas would take only a part of an offset such as +0530.
    for candidate in (spelled, zone) if spelled and _OFFSET.match(zone) else (zone, spelled):
        try:
            if candidate:
                pd.Timestamp(0, tz=candidate)
                return candidate
        except (ValueError, LookupError, TypeError, OSError):
            continue
    raise InputError(f"`timezone={zone!r}` is not known. Give one as Asia/Tokyo or +09:00")
