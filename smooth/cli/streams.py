"""Standard output and error, whatever their encoding and wherever they lead."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from smooth.utils.encodings import SPELL_OUT

# Click takes a stream in ASCII for a mistake, and writes UTF-8 to it. Under this name it does not.
_ASCII = "smooth_ascii"


@contextmanager
def spelling_out() -> Iterator[None]:
    """Within this, the streams spell in ASCII the symbols that their encoding lacks."""
    with ExitStack() as stack:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stack.callback(_configure, stream, stream.encoding, stream.errors)
                is_ascii = codecs.lookup(stream.encoding).name == "ascii"
                _configure(stream, _ASCII if is_ascii else stream.encoding, SPELL_OUT)
        yield


def discard_unwritten() -> None:
    """Drop what standard output cannot take, which Python would try again to write as it ends."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _configure(stream: io.TextIOWrapper, encoding: str, errors: str | None) -> None:
    with suppress(OSError, ValueError):  # it is closed, or its reader has gone
        stream.reconfigure(encoding=encoding, errors=errors)


def _find_codec(name: str) -> codecs.CodecInfo | None:
    if name != _ASCII:
        return None
    plain = codecs.lookup("ascii")
    return codecs.CodecInfo(
        plain.encode,
        plain.decode,
        incrementalencoder=plain.incrementalencoder,
        incrementaldecoder=plain.incrementaldecoder,
        name=_ASCII,
    )


codecs.register(_find_codec)
