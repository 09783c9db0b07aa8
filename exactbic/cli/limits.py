"""Options that bound the work of a command."""

from collections.abc import Callable
from typing import Any

import click


def limit_option(name: str, default: int, what: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        name, type=click.IntRange(min=1), default=default, show_default=True, help=f"Refuse more {what} than this."
    )
