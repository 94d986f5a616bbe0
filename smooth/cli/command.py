"""A command whose options are a dataclass, and whose messages name flags.

The library's messages name its arguments between backticks, as in "give `crs`" or "use
`noise='ar1'`". A command prints those as its own flags: "give --crs" and "use --noise ar1".
"""

import ast
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field, field, fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import click

from smooth.errors import SmoothError

Options = TypeVar("Options")
_ARGUMENT = re.compile(r"`(?P<name>[a-z][a-z0-9_]*)(?:=(?P<value>[^`]*))?`")
_PAIR = re.compile(r"`(\w+='\w+'), (\w+='\w+')`")  # such as `x='2', y='1'`


def flag(metavar: str | None, help: str, default: Any = None, *names: str, **more: Any) -> Any:
    """Declare a field as an option. Its name and its annotation say how it is parsed.

    `max_rows: int` is `--max-rows`, unless `names` are given. A `bool` is a switch, a `Literal`
    a choice, and a `tuple[X, ...]` may be repeated. A `bool | None` is a pair of switches, such
    as `--tides/--no-tides`, and None if neither is given. `heading=` lists the option under that
    heading of the help, and the rest of `more` goes to `click.Option`.
    """
    return field(
        metadata={"names": names, "default": default, "help": help, "metavar": metavar} | more
    )


def argument(**more: Any) -> Any:
    """Declare a field as a positional argument.

    A `tuple[X, ...]` takes any number, and an `X | None` may be left out.
    """
    return field(metadata={"argument": more})


def group(heading: str | None = None) -> Any:
    """Declare a field that is itself a dataclass of options, under a heading in the help."""
    return field(metadata={"group": True, "heading": heading})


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
            for name in (*param.opts, *param.secondary_opts)
            if name.startswith("--")
        }
        known |= self.flags
        for phrase, name in self.flags.items():
            message = message.replace(f"`{phrase}`", name)

        def replace(match: re.Match[str]) -> str:
            name, value = match["name"], match["value"]
            if value == "False":
                return known.get(f"no_{name}", match[0])
            if name not in known:
                return match[0]
            return known[name] if value in (None, "True") else f"{known[name]} {_as_typed(value)}"

        return _ARGUMENT.sub(replace, _PAIR.sub(r"`\1` `\2`", message))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (line := param.get_help_record(ctx)):
                sections.setdefault(self.headings.get(param.name or "", "Options"), []).append(line)
        for heading, lines in sections.items():
            with formatter.section(heading):
                formatter.write_dl(lines)


class Group(click.Group):
    """Lists its commands in the order they were added, under headings, with whole summaries."""

    def __init__(self, *args: Any, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.headings: dict[str, str] = {}

    def add_section(self, heading: str, commands: Sequence[click.Command]) -> None:
        """Add commands that the help lists together."""
        for member in commands:
            self.add_command(member)
            self.headings[member.name or ""] = heading

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def summaries(self) -> Mapping[str, Mapping[str, str]]:
        """Return the first paragraph of each command's help, by heading and by name."""
        sections: dict[str, dict[str, str]] = {}
        for name, member in self.commands.items():
            summary = " ".join((member.help or "").strip().partition("\n\n")[0].split())
            sections.setdefault(self.headings.get(name, "Commands"), {})[name] = summary
        return sections

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for heading, summaries in self.summaries().items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), text) for name, text in summaries.items()])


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


def _as_typed(value: str) -> str:
    """Return a Python value as it is typed after a flag: quoted only if it holds a space."""
    try:
        parsed = ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return value
    if isinstance(parsed, tuple):
        return "/".join(map(str, parsed))
    return parsed if isinstance(parsed, str) and " " not in parsed else value


def _declared(options: Any, heading: str | None) -> Iterator[tuple[Field[Any], str | None]]:
    for option in fields(options):
        if "group" in option.metadata:
            yield from _declared(option.type, option.metadata["heading"] or heading)
        else:
            yield option, option.metadata.get("heading", heading)


def _filled(options: Any, parsed: Mapping[str, Any]) -> Any:
    return options(
        **{
            option.name: _filled(option.type, parsed)
            if "group" in option.metadata
            else parsed[option.name]
            for option in fields(options)
        }
    )


def _parameter(option: Field[Any]) -> click.Parameter:
    kind: Any = option.type
    if optional := get_origin(kind) in (Union, UnionType):
        (kind,) = (part for part in get_args(kind) if part is not NoneType)
    if repeated := get_origin(kind) is tuple:
        kind = get_args(kind)[0]
    parser = kind
    if kind is Path:
        parser = click.Path(path_type=Path)
    elif get_origin(kind) is Literal:
        parser = click.Choice(get_args(kind), case_sensitive=False)

    settings: dict[str, Any]
    if "argument" in option.metadata:
        settings = {"type": parser, "nargs": -1 if repeated else 1}
        settings["required"] = not (optional or repeated)
        return click.Argument([option.name], **settings | option.metadata["argument"])
    settings = {"is_flag": True} if kind is bool else {"type": parser, "multiple": repeated}
    settings |= option.metadata
    settings.pop("heading", None)
    name, either_way = option.name.replace("_", "-"), kind is bool and optional
    if settings["default"] is None and not either_way:
        del settings["default"]
    names = settings.pop("names") or [f"--{name}/--no-{name}" if either_way else f"--{name}"]
    return click.Option([*names, option.name], **settings)
