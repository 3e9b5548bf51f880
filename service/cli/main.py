"""The command line's arguments. Each command imports what it needs only when it runs, so that both start fast."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import closing

from .. import __version__
from ..workers.nursery import Nursery
from .exits import BAD_INPUT, INTERRUPTED

_GUARD = "\0"  # no real argument can hold one


def _text(argument: str) -> str:
    return argument.removeprefix(_GUARD)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lowpoint", description="A formula in, a checked minimum out.")
    parser.add_argument("--version", action="version", version=f"lowpoint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    serve = commands.add_parser("serve", help="run the HTTP service", epilog="Other settings come from LOWPOINT_*.")
    serve.add_argument("--host", type=_text, help="default: 127.0.0.1")
    serve.add_argument("--port", type=_text, help="default: 8000")
    serve.add_argument("--workers", type=_text, help="default: one for each CPU that may be used")

    solve = commands.add_parser(
        "solve",
        help="solve one problem, here or on a server",
        epilog="Exit status: 0 an optimum, 1 no optimum, 2 bad input, 3 the server failed or could not be reached.",
    )
    add = solve.add_argument
    add("expression", type=_text, help='for example "x - 5 sin(x)"')
    add("--maximize", action="store_true")
    add("--method", type=_text, help="default: auto")
    add("--bounds", nargs="+", action="append", type=_text, metavar="[NAME] LOW HIGH", help="inf is an open side")
    add("--start", nargs="+", action="extend", type=_text, metavar="[NAME=]VALUE")
    add("--points", nargs="+", type=_text, metavar="X", help="two or three, in one variable")
    add("--constraint", action="append", type=_text, dest="constraints", metavar="TEXT", help="may be repeated")
    for flag, names in (("parameter", "a"), ("tolerance", "x"), ("limit", "seconds"), ("option", "line_search")):
        add(f"--{flag}", action="append", type=_text, dest=f"{flag}s", metavar="NAME=VALUE", help=f"such as {names}=…")
    add("--url", type=_text, help="a Lowpoint server; the key, if it needs one, comes from LOWPOINT_TOKEN")
    add("--json", action="store_true", help="print the whole answer as JSON")
    add("--no-trace", action="store_true")
    add("--plot", type=_text, metavar="FILE", help="write an SVG")
    return parser


def _guarded(arguments: Sequence[str]) -> list[str]:
    """argparse takes -x^2 and -1e3 for options. Ours all begin with two dashes, so any other is a value."""

    def is_option(argument: str) -> bool:
        return argument in ("-h", "--") or (argument.startswith("--") and argument[2].isalpha())

    return [_GUARD + each if each.startswith("-") and not is_option(each) else each for each in arguments]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, extra = parser.parse_known_args(_guarded(sys.argv[1:] if arguments is None else arguments))
    if extra:
        parser.error(f"unexpected {' '.join(map(_text, extra))}; put a formula with spaces in quotes")
    with closing(Nursery()) as nursery:
        if options.command == "serve" and not os.environ.get("LOWPOINT_SCHEDULER"):
            nursery.start()  # first of all, so that the numerics load while the server does
        return _run(options, nursery)


def _run(options: argparse.Namespace, nursery: Nursery) -> int:
    from ..settings import SettingsError, load_settings

    try:
        if options.command == "solve":
            from .solve import solve

            return solve(options)
        from ..server import serve

        serve(load_settings(host=options.host, port=options.port, workers=options.workers), nursery)
    except SettingsError as error:
        print(f"lowpoint: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
