"""Text for a console whose encoding lacks some of its symbols."""

import codecs
import re
import sys
import unicodedata

# The name of an error handler for `str.encode` and for streams.
SPELL_OUT = "smooth-spell-out"
_SYMBOLS = {"±": "+/-", "×": "x", "÷": "/", "·": "*", "√": "sqrt", "≤": "<=", "≥": ">=", "≈": "~"}
_SYMBOLS |= {"∂": "d", "∇": "grad", "∫": "integral", "∞": "inf", "→": "->", "λ": "lambda"}
_SYMBOLS |= dict.fromkeys("−–—", "-") | dict.fromkeys("′‘’", "'") | dict.fromkeys("″“”", '"')
_POWER = re.compile("[⁰¹²³⁴-⁹⁺⁻ⁿᵀᶜ]+")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def printable(text: str) -> str:
    """Return the text with each symbol that standard output cannot encode spelled in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not isinstance(encoding, str) or encoding.lower().startswith("utf"):
        return text
    try:
        return text.encode(encoding, SPELL_OUT).decode(encoding, "surrogateescape")
    except LookupError:
        return text


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    if power := _POWER.match(text, at):
        return "^" + unicodedata.normalize("NFKC", power[0]).replace("−", "-"), power.end()
    if "\udc80" <= text[at] <= "\udcff":  # a byte of a file's name, which was never decoded
        return text[at].encode("ascii", "surrogateescape"), at + 1
    return _spelling(text[at], text[at - 1 : at], text[at + 1 : at + 2]), at + 1


def _spelling(symbol: str, before: str, after: str) -> str:
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    if symbol in "°º˚":
        return " " * before.isdigit() + "deg" + " " * after.isalnum()
    if symbol in "µμ":
        return "u" if after.isalpha() else "mu"
    if greek := _GREEK.fullmatch(unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    parts = unicodedata.normalize("NFKD", symbol)
    plain = "".join(part for part in parts if not unicodedata.combining(part))
    # A letter of another script has no spelling, and its escape at least tells names apart.
    return plain if plain.isascii() else symbol.encode("ascii", "backslashreplace").decode()


codecs.register_error(SPELL_OUT, _spell_out)
