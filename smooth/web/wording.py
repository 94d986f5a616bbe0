"""A command's message in the page's terms, and the input that it belongs beside."""

import re
from typing import Any

from smooth.cli import main
from smooth.cli.command import Command
from smooth.web.forms import Step

_FLAG = re.compile(r"(?<![\w'-])--([a-z][a-z-]*[a-z]|[xy])\b")
_FILE = re.compile(r"(?<![\w'-])(data|stations|dial-table)(?=, (?:line|row) \d|:)")
# The library's own messages name no flag.
_HINTS = {"knot": "knot-spacing", "spacing": "spacing", "region": "region", "base": "base"}
_HINTS |= {"outliers": "outliers", "density": "density", "DEM": "terrain"}
_SAME = {"free-air": "value", "gravity": "value", "no-terrain": "terrain"}


def reworded(message: str, step: Step) -> str:
    """Flags become the labels of their fields. Files have the names of theirs already."""
    message = _in_flags(message, step)
    labels = {own.name: own.label for own in step.fields}

    def label(found: re.Match[str]) -> str:
        own = labels.get(found[1]) or labels.get(_SAME.get(found[1], ""))
        return f"“{own}”" if own else found[0]

    if found := _FILE.match(message):
        message = labels.get(found[1], found[1]) + message[found.end() :]
    message = _FLAG.sub(label, message)
    return message[:1].upper() + message[1:2000]


def located(message: str, step: Step) -> dict[str, Any]:
    """Return the `error`, its `field`, and any `line` there."""
    message, names = _in_flags(message, step), [own.name for own in step.fields]
    line, file = re.search(r", (?:line|row) (\d+)", message), _FILE.search(message)
    flags = [own if own in names else _SAME.get(own) for own in _FLAG.findall(message)]
    hinted = [name for word, name in _HINTS.items() if word in message]
    fields = [file[1]] if line and file else [*flags, *hinted, *(file.groups() if file else ())]
    field = next((own for own in fields if own in names), "data")
    text = reworded(message, step).rstrip(".") + "."
    return {"error": text, "field": field, "line": int(line[1]) if line and file else None}


def _in_flags(message: str, step: Step) -> str:
    """A preview calls the library and runs no command, so its messages still name arguments."""
    command = main.commands["grid" if step.name == "map" else step.name]
    assert isinstance(command, Command)
    return command.in_flags(message)
