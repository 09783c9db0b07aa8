"""The command line: arguments in, exit status out. Each module in `commands` is one command."""

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Whatever goes wrong ends in status 2, so that no failure can pass for a verdict."""
    from exactbic.cli.dispatch import dispatch  # Not before the program has forked, which costs more with click loaded.

    return dispatch(list(sys.argv[1:] if arguments is None else arguments))
