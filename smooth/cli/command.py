"""A command whose options are a dataclass, and whose messages name flags.

The library's messages name its arguments between backticks, as in "give `crs`" or "use
`noise='ar1'`". A command prints those as its own flags: "give --crs" and "use --noise ar1".
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import Field, field, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import click

from smooth.errors import SmoothError

Options = TypeVar("Options")
_ARGUMENT = re.compile(r"`(?P<name>[a-z_]+)(?:=(?P<value>[^`]*))?`")


def flag(metavar: str | None, help: str, default: Any = None, *names: str, **more: Any) -> Any:
    """Declare a field as an option. Its name and its annotation say how it is parsed.

    `max_rows: int` is `--max-rows`, unless `names` are given. A `bool` is a switch, a `Literal`
    a choice, and a `tuple[X, ...]` may be repeated. `more` goes to `click.Option`.
    """
    return field(
        metadata={"names": names, "default": default, "help": help, "metavar": metavar} | more
    )


def argument(**more: Any) -> Any:
    """Declare a field as a positional argument. A `tuple[X, ...]` takes any number."""
    return field(metadata={"argument": more})


def group(heading: str | None = None) -> Any:
    """Declare a field that is itself a dataclass of options, under a heading in the help."""
    return field(metadata={"heading": heading})


class Command(click.Command):
    """Rewrites the library's errors so that they name flags."""

    flags: Mapping[str, str] = {}
    headings: Mapping[str, str] = {}

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SmoothError as error:
            error.args = (self.in_flags(str(error)),)
            raise

    def in_flags(self, message: str) -> str:
        """Return the message with each argument that has a flag replaced by that flag."""
        known = {
            name[2:].replace("-", "_"): name
            for param in self.params
            for name in param.opts
            if name.startswith("--")
        }
        known |= self.flags

        def replace(match: re.Match[str]) -> str:
            if whole := known.get(match[0].strip("`")):
                return whole
            if match["name"] not in known:
                return match[0]
            name, value = known[match["name"]], (match["value"] or "True").strip("'")
            if value == "True":
                return name
            return f"{name} {match['value'] if ' ' in value else value}"

        return _ARGUMENT.sub(replace, message)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if line := param.get_help_record(ctx):
                sections.setdefault(self.headings.get(param.name or "", "Options"), []).append(line)
        for heading, lines in sections.items():
            with formatter.section(heading):
                formatter.write_dl(lines)


def command(
    options: type[Options], name: str | None = None, flags: Mapping[str, str] | None = None
) -> Callable[[Callable[[Options], None]], Command]:
    """Make a command of a function that takes one dataclass of `options`.

    `flags` gives the flag for each argument of the library that goes by another name, as in
    ``{"lakes": "--lake", "sea=False": "--no-sea"}``.
    """

    def decorate(run: Callable[[Options], None]) -> Command:
        declared = list(_declared(options, None))
        made = Command(
            name or run.__name__,
            callback=lambda **parsed: run(_filled(options, parsed)),
            params=[_parameter(option) for option, _ in declared],
            help=run.__doc__,
        )
        made.flags = flags or {}
        made.headings = {option.name: heading for option, heading in declared if heading}
        return made

    return decorate


def in_flags(message: str) -> str:
    """Return a message of the library in the flags of the command that is running."""
    context = click.get_current_context(silent=True)
    if context is None or not isinstance(context.command, Command):
        return message
    return context.command.in_flags(message)


def _declared(options: Any, heading: str | None) -> Iterator[tuple[Field[Any], str | None]]:
    for option in fields(options):
        if "heading" in option.metadata:
            yield from _declared(option.type, option.metadata["heading"] or heading)
        else:
            yield option, heading


def _filled(options: Any, parsed: Mapping[str, Any]) -> Any:
    return options(
        **{
            option.name: _filled(option.type, parsed)
            if "heading" in option.metadata
            else parsed[option.name]
            for option in fields(options)
        }
    )


def _parameter(option: Field[Any]) -> click.Parameter:
    kind: Any = option.type
    if get_origin(kind) in (Union, UnionType):
        (kind,) = (part for part in get_args(kind) if part is not NoneType)
    if repeated := get_origin(kind) is tuple:
        kind = get_args(kind)[0]
    parser = kind
    if kind is Path:
        parser = click.Path(path_type=Path)
    elif get_origin(kind) is Literal:
        parser = click.Choice(get_args(kind), case_sensitive=False)

    if "argument" in option.metadata:
        settings = {"type": parser, "nargs": -1 if repeated else 1} | option.metadata["argument"]
        return click.Argument([option.name], **settings)
    settings = {"is_flag": True} if kind is bool else {"type": parser, "multiple": repeated}
    settings |= option.metadata
    if settings["default"] is None:
        del settings["default"]
    names = settings.pop("names") or ["--" + option.name.replace("_", "-")]
    return click.Option([*names, option.name], **settings)
