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
    """Replace the flags and the files in a message by the labels of their fields on the page."""
    message = _in_flags(message, step)
    labels = {field.name: field.label for field in step.fields}

    def label(match: re.Match[str]) -> str:
        text = labels.get(match[1]) or labels.get(_SAME.get(match[1], ""))
        return f"“{text}”" if text else match[0]

    if file := _FILE.match(message):
        message = labels.get(file[1], file[1]) + message[file.end() :]
    message = _FLAG.sub(label, message).replace("set by SMOOTH_MEMORY_GB", "set by the server")
    return message[:1].upper() + message[1:2000]


def located(message: str, step: Step) -> dict[str, Any]:
    """Return the `error`, its `field`, and any `line` there."""
    message, names = _in_flags(message, step), [field.name for field in step.fields]
    line, file = re.search(r", (?:line|row) (\d+)", message), _FILE.search(message)
    flags = [flag if flag in names else _SAME.get(flag) for flag in _FLAG.findall(message)]
    hinted = [name for word, name in _HINTS.items() if word in message]
    fields = [file[1]] if line and file else [*flags, *hinted, *(file.groups() if file else ())]
    field = next((name for name in fields if name in names), "data")
    text = reworded(message, step).rstrip(".") + "."
    return {"error": text, "field": field, "line": int(line[1]) if line and file else None}


def _in_flags(message: str, step: Step) -> str:
    """A preview calls the library and runs no command, so its messages still name arguments."""
    command = main.commands["grid" if step.name == "map" else step.name]
    assert isinstance(command, Command)
    return command.in_flags(message)
