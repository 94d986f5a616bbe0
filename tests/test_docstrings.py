"""Every public name has a numpydoc docstring, and real types."""

import inspect
import re
from functools import cached_property
from typing import Protocol

import pytest
from numpydoc.validate import validate

import smooth
from smooth import filters, gravity, magnetics, plot, seismic

# A long description, "See Also" and examples are optional, and the summary follows the quotes.
OPTIONAL = {"ES01", "SA01", "EX01", "GL01"}
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (smooth, filters, plot, gravity, magnetics, seismic)
    for name in package.__all__
    if not inspect.ismodule(getattr(package, name))
}


def members(item):
    """Yield the public methods and properties that this package gives a class."""
    for name in dir(item) if inspect.isclass(item) else ():
        member = inspect.getattr_static(item, name)
        function = getattr(member, "fget", None) or getattr(member, "func", None) or member
        function = getattr(function, "__func__", function)
        ours = inspect.isfunction(function) and function.__module__.startswith("smooth.")
        if ours and not name.startswith("_"):
            yield name, function, isinstance(member, property | cached_property)


def faults(path, ignored=()):
    errors = validate(path)["errors"]
    return [f"{path}: {text}" for code, text in errors if code not in {*OPTIONAL, *ignored}]


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_is_documented(path):
    item = PUBLIC[path]
    # Users construct neither a result, whose attributes they read, nor a protocol.
    unmade = inspect.isclass(item) and (
        "Attributes\n" in item.__doc__ or Protocol in item.__bases__
    )
    problems = faults(path, {"PR01"} if unmade else ())
    for name, function, is_property in members(item):
        if not is_property:
            problems += faults(f"{path}.{name}")
        elif not function.__doc__:
            problems.append(f"{path}.{name} has no docstring")
    assert problems == []


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_has_real_types(path):
    item = PUBLIC[path]
    holders = [function for _, function, _ in members(item)]
    holders += item.__mro__ if inspect.isclass(item) else [item]
    vague = [
        f"{holder.__qualname__}: {name}"
        for holder in holders
        for name, annotation in inspect.get_annotations(holder).items()
        if re.search(r"(^|\| |Sequence\[)(typing\.)?Any\b", str(annotation)) and name[0] != "_"
    ]
    assert vague == []
