"""Dates and clocks as people spell them. Nothing here depends on the locale."""

import re
from collections import Counter

import pandas as pd

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_SPELLINGS = {("mrz", 3)} | {
    (name[:length], number)
    for language in _LANGUAGES
    for number, name in enumerate(language.split(), 1)
    for length in (3, 4, len(name))
}
_MEANINGS = Counter(name for name, _ in _SPELLINGS)
MONTHS = {name: number for name, number in _SPELLINGS if _MEANINGS[name] == 1}

_MONTH = "(?P<month>" + "|".join(sorted(MONTHS, reverse=True)) + ")"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_DAY, _YEAR, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)", "[-/., ]{0,2}"
CLOCK = (
    r"(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r"(?: ?(?P<zone>[a-z]{1,5}(?:[-+][\d:]{1,5})?|[-+][\d:]{2,5}))?"
_TIME = rf"(?:(?:[T:_ ]|, | at | - ){CLOCK}{_ZONE})?"
_DAY_FIRST, *_NAMED = (
    re.compile(_WEEKDAY + form, re.IGNORECASE)
    for form in (
        f"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}{_TIME}",
        f"{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}}{_YEAR}{_TIME}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}{_TIME}",
        rf"{_MONTH} {_DAY} {CLOCK}{_ZONE} (?P<year>\d{{4}})",  # as C and `date` print it
        r"(?P<year>\d{4})年 ?(?P<month>\d\d?)月 ?(?P<day>\d\d?)日" + f"(?: ?{CLOCK}{_ZONE})?",
    )
)
_YEAR_FIRST = re.compile(
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)" + _TIME, re.IGNORECASE
)
_WIDTHS = {"Y": 4, "j": 3} | dict.fromkeys("ymdHIMS", 2)
_CENTURY_TURNS = 69  # as in POSIX, 68 is 2068 and 69 is 1969


def named_date(text: str) -> re.Match[str] | None:
    """Match a date whose month is a word, with any clock and zone after it."""
    if not 6 <= len(text) < 64:
        return None
    plain = " ".join(text.split())
    return next(filter(None, (form.fullmatch(plain) for form in (_DAY_FIRST, *_NAMED))), None)


def in_iso(text: str) -> tuple[str | None, str | None]:
    """Return a time as ISO 8601 writes it, and the zone that follows it. Either may be None."""
    match = named_date(text) or _YEAR_FIRST.fullmatch(" ".join(text.split()))
    if match is None or (hour := hour_of(match)) is None:
        return None, None
    year, month = int(match["year"]), MONTHS.get(match["month"].lower(), match["month"])
    if len(match["year"]) == 2:
        year += 2000 if year < _CENTURY_TURNS else 1900
    clock = f"{hour:02}:{match['minute'] or '00'}:{(match['second'] or '00').replace(',', '.')}"
    return f"{year:04}-{month:0>2}-{match['day']:0>2}T{clock}", match["zone"]


def hour_of(clock: re.Match[str]) -> int | None:
    """Return the hour from 0 to 23, or None for one such as 13 PM."""
    hour = int(clock["hour"] or 0)
    if clock["half"] is None:
        return hour
    return hour % 12 + 12 * (clock["half"].lower() == "p") if hour <= 12 else None


def year_may_lead(text: "pd.Series[str]") -> bool:
    """Tell dates such as 24-Mar-01 and 24-Mar-02, whose last number moves as a day does."""
    matches = filter(
        None, (_DAY_FIRST.fullmatch(cell) for cell in text.iloc[:: 1 + len(text) // 2000])
    )
    dates = {(match["day"], match["month"], match["year"]) for match in matches}
    if not all(len(first) == len(last) == 2 and int(last) <= 31 for first, _, last in dates):
        return False
    return len({date[2] for date in dates}) > len({date[0] for date in dates})


def fitted_to(form: str, text: "pd.Series[str]") -> tuple[str, "pd.Series[str]"]:
    """Return a `strptime` form and its text, changed so that each cell has only one reading.

    Months become numbers. Packed fields get back the zeros that they lost as a number: without
    them, 10022 would be read as 10:02:02.
    """
    if re.search("%[bB]", form):
        form = re.sub("%[bB]", "<%m>", form)
        text = text.str.replace(r"[^\W\d_]{3,}", _month_number, regex=True)
    if re.search(r"%M%S\.%f$", form):
        text = text.mask(text.str.contains(r"(?:^|[^.\d])\d+$").fillna(False), text + ".0")
    for before, run in enumerate(re.findall(r"(?:%[YymdHIMSjf]|\d)+", form)):
        if re.fullmatch("%[ymdHIMj](?:%[YymdHIMSj])+", run):
            width = sum(_WIDTHS[letter] for letter in run[1::2])
            text = _padded(text, before, width)
    return form, text


def _month_number(word: re.Match[str]) -> str:
    number = MONTHS.get(word[0].lower())
    return f"<{number}>" if number else word[0]


def _padded(text: "pd.Series[str]", before: int, width: int) -> "pd.Series[str]":
    """Fill up with zeros the run of digits that has `before` others to its left."""
    short = rf"^((?:\D*\d+\D){{{before}}}\D*)(\d{{1,{width - 1}}})(?!\d)"
    return text.str.replace(short, lambda match: match[1] + match[2].zfill(width), regex=True)
