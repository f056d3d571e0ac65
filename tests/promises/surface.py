"""What a program can rely on in the installed Hushgraph, as plain data.

It imports public names alone, but for the parser, so that it runs on any version.
"""

import argparse
import dataclasses
import inspect
import typing
from importlib import import_module

from hushgraph.cli.dispatch import COMMANDS, build_parser

PACKAGES = "hushgraph.cli", "hushgraph.core", "hushgraph.streams"
PROTOCOLS = "__len__", "__getitem__", "__iter__", "__enter__", "__exit__"
PLAIN = (str, int, float, tuple, type(None))


def python_surface():
    """Each public name and member. A callable has its `parameters`, and a class its `bases`."""
    surface = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            path, value = f"{package.__name__}.{name}", getattr(package, name)
            surface[path] = describe(value)
            if inspect.isclass(value):
                surface[path]["bases"] = [base.__name__ for base in value.__mro__[1:-1]]
                for member in members(value):
                    surface[f"{path}.{member}"] = describe(getattr(value, member, None))
    return surface


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("hushgraph")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if name[0] != "_" or name in PROTOCOLS)


def describe(value):
    if not (callable(value) and (inspect.isclass(value) or inspect.isroutine(value))):
        return {}
    try:
        declared = inspect.signature(value).parameters.values()
    except ValueError:  # an exception without a constructor of its own
        return {}
    parameters = {}
    for place, parameter in enumerate(declared):
        if parameter.kind is parameter.VAR_KEYWORD:
            parameters |= {name: {"default": "?"} for name in keywords(value, parameter)}
        elif parameter.name[0] != "_":
            facts = parameters[parameter.name] = {}
            if parameter.kind is not parameter.KEYWORD_ONLY:
                facts["place"] = place
            if (default := parameter.default) is not parameter.empty:
                facts["default"] = repr(default) if isinstance(default, PLAIN) else "?"
    return {"parameters": parameters}


def keywords(value, parameter):
    """The keys of a `**options: Unpack[SomeTypedDict]`."""
    function = inspect.unwrap(value.__init__ if inspect.isclass(value) else value)
    name = str(parameter.annotation).removeprefix("Unpack[").removesuffix("]")
    table = function.__globals__.get(name)
    return list(table.__annotations__) if typing.is_typeddict(table) else []


def command_surface():
    """Each command's arguments, by flag or by position."""
    surface = {}
    for command in COMMANDS:
        add_parser(subcommands(build_parser(command))[command], surface)
    return surface


def subcommands(parser):
    nested = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return nested[0].choices if nested else {}


def add_parser(parser, surface):
    arguments, places = surface.setdefault(parser.prog, {}), iter(range(9))
    for action in parser._actions:
        facts = {"takes_value": action.nargs != 0, "required": action.required}
        if action.choices is not None:
            facts["choices"] = list(action.choices)
        for spelling in action.option_strings or [f"position {next(places)}"]:
            arguments[spelling] = facts
    for nested in subcommands(parser).values():
        add_parser(nested, surface)


def state_of(value):
    """The public attributes of an object, with those that are plain values spelled out."""
    if isinstance(value, PLAIN):
        return list(value) if isinstance(value, tuple) else value
    if isinstance(value, typing.Mapping):
        return {key: state_of(item) for key, item in value.items()}
    names = [n for n in dir(value) if n[0] != "_" and not callable(getattr(value, n))]
    nested = dataclasses.is_dataclass(value) and type(value).__module__.startswith(PACKAGES[2])
    found = {name: getattr(value, name) for name in names}
    return {n: state_of(v) if nested or isinstance(v, PLAIN) else {} for n, v in found.items()}
