"""The command line's arguments."""

import argparse
import os
from collections.abc import Sequence

from .. import __version__

_GUARD = "\0"  # no real argument can hold one
# The first of solve's flags. Their abbreviations keep their meaning, whatever flags have come since.
_FIRST_FLAGS = (
    "--maximize", "--method", "--bounds", "--start", "--points", "--constraint", "--parameter", "--tolerance",
    "--limit", "--option", "--url", "--json", "--no-trace", "--plot", "--help",
)  # fmt: skip
_EXITS = "Exit status: 0 an optimum, 1 no optimum, 2 bad input, 3 the server failed or could not be reached."


def _text(argument: str) -> str:
    return argument.removeprefix(_GUARD)


class _Once(argparse.Action):
    """For a file: argparse would read only the last one given."""

    def __call__(
        self, parser: argparse.ArgumentParser, options: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} takes one file, but was given twice")
        setattr(options, self.dest, value)


def _add_pairs(command: argparse.ArgumentParser, flag: str, field: str, example: str) -> None:
    command.add_argument(flag, action="append", type=_text, dest=field, metavar="NAME=VALUE", help=f"such as {example}")


def _add_common(command: argparse.ArgumentParser, example: str) -> None:
    add = command.add_argument
    add("expression", type=_text, nargs="?", help=f'for example "{example}"')
    add(
        "--request",
        action=_Once,
        type=_text,
        metavar="FILE",
        help="a request in JSON, or - for standard input; flags add to it",
    )
    add(
        "--bounds", nargs="+", action="append", type=_text, metavar="[NAME] LOW HIGH", help="such as 0 2pi; inf is open"
    )
    _add_pairs(command, "--parameter", "parameters", "a=2, c=[1,2] or cost=@cost.json")
    _add_pairs(command, "--define", "define", "'area=pi*r^2'")
    _add_pairs(command, "--shape", "shapes", "w=3 or X=2,5")
    _add_pairs(command, "--limit", "limits", "seconds=30")
    add("--data", action=_Once, type=_text, metavar="FILE", help="a table: text or a workbook")
    add("--sheet", type=_text, help="of a workbook")
    add("--url", type=_text, help="a Lowpoint server; the key, if it needs one, comes from LOWPOINT_TOKEN")
    add("--progress", action="store_true", help="show it though standard error is no terminal")
    add("--json", action="store_true", help="print the whole answer as JSON")
    add("--plot", type=_text, metavar="FILE", help="write an SVG")


def _add_descent(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--start", nargs="+", action="extend", type=_text, metavar="[NAME=]VALUE")
    add("--constraint", action="append", type=_text, dest="constraints", metavar="TEXT", help="may be repeated")
    _add_pairs(command, "--tolerance", "tolerances", "x=1e-3")
    add("--no-trace", action="store_true")


def _add_solve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--maximize", action="store_true")
    add("--method", type=_text, help="default: auto")
    add("--points", nargs="+", type=_text, metavar="X", help="two or three, in one variable")
    add("--integers", "--integer", nargs="+", action="extend", type=_text, metavar="NAME")
    add("--binaries", "--binary", nargs="+", action="extend", type=_text, metavar="NAME")
    _add_pairs(command, "--choices", "choices", "wall=0.5,0.8,1.2")
    _add_pairs(command, "--option", "options", "line_search=armijo")


def _add_fit(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", type=_text, nargs="?", metavar="FILE", help="text or a workbook, or - for standard input")
    add("--target", type=_text, help="the column to fit")
    add("--sigma", type=_text, help="a column of standard deviations, or one number")
    add("--absolute-sigma", action="store_true", default=None)
    add("--loss", type=_text, help="linear, soft-l1, huber, cauchy or arctan")
    add("--loss-scale", type=_text)
    add("--confidence", type=_text, help="default: 0.95")
    add("--decimal", type=_text, help=". or ,")
    add("--predict", type=_text, action="append", metavar="FILE", help="a table, or numbers such as 10,20")
    add("--residuals", action="store_true", default=None, help="add them to --json")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lowpoint", description="A formula in, a checked minimum out.")
    parser.add_argument("--version", action="version", version=f"lowpoint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="run the HTTP service", epilog="Other settings come from LOWPOINT_*.")
    serve.add_argument("--host", type=_text, help="default: 127.0.0.1")
    serve.add_argument("--port", type=_text, help="default: 8000")
    serve.add_argument("--workers", type=_text, help="default: one for each CPU that may be used")
    for name, summary, example, more in (
        ("solve", "solve one problem, here or on a server", "x - 5 sin(x)", (_add_descent, _add_solve)),
        ("fit", "fit a model to a file of data", "y = a*exp(-x/tau)", (_add_descent, _add_fit)),
        ("minima", "find every local minimum within bounds", "sin(x) + sin(3x)", ()),
        ("maxima", "find every local maximum within bounds", "sin(x) + sin(3x)", ()),
    ):
        command = commands.add_parser(name, help=summary, epilog=_EXITS)
        _add_common(command, example)
        for add in more:
            add(command)
    return parser


def _guarded(arguments: Sequence[str]) -> list[str]:
    """argparse takes -x^2 and -1e3 for options. Ours all begin with two dashes, so any other is a value."""

    def is_option(argument: str) -> bool:
        return argument in ("-h", "--") or (argument.startswith("--") and argument[2].isalpha())

    return [_GUARD + each if each.startswith("-") and not is_option(each) else each for each in arguments]


def _in_full(argument: str) -> str:
    flag, sign, value = argument.partition("=")
    matches = [each for each in _FIRST_FLAGS if len(flag) > len("--") and each.startswith(flag)]
    return matches[0] + sign + value if len(matches) == 1 else argument


def _find_the_file(options: argparse.Namespace, extra: list[str]) -> None:
    """argparse misses a fit's FILE after a flag, and takes it for the formula where --request holds that."""
    if options.file is None and len(extra) == 1 and not extra[0].startswith("--"):
        options.file = _text(extra.pop())
    if (
        options.file is None
        and options.request
        and (options.expression == "-" or os.path.isfile(options.expression or ""))
    ):
        options.file, options.expression = options.expression, None
    if options.file is not None and options.data is not None:
        extra.append(options.file)
    options.data = options.data or options.file


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = [_in_full(each) for each in arguments] if "solve" in arguments[:1] else arguments
    options, extra = parser.parse_known_args(_guarded(arguments))
    if options.command == "fit":
        _find_the_file(options, extra)
    if extra and extra[0].startswith("--"):
        parser.error(f"{options.command} has no flag {extra[0]}; see lowpoint {options.command} --help")
    if extra:
        parser.error(
            f"unexpected {' '.join(map(_text, extra))}; put a formula in quotes, and repeat a flag for each value"
        )
    if options.command != "serve" and options.expression is None and options.request is None:
        parser.error("give a formula, before the flags, or --request FILE")
    return options
