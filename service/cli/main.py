"""The `lowpoint` command. Each of its commands imports what it needs only when it runs, so that all start fast."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import closing

from ..workers.nursery import Nursery
from .arguments import parse
from .exits import BAD_INPUT, INTERRUPTED


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(sys.argv[1:] if arguments is None else arguments)
    with closing(Nursery()) as nursery:
        if options.command == "serve" and not os.environ.get("LOWPOINT_SCHEDULER"):
            nursery.start()  # first of all, so that the numerics load while the server does
        return _run(options, nursery)


def _run(options: argparse.Namespace, nursery: Nursery) -> int:
    from ..settings import SettingsError, load_settings

    try:
        if options.command != "serve":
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
