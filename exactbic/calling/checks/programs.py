"""A program in another language is started afresh, and asked again in another order."""

import random
from dataclasses import replace
from pathlib import Path

from exactbic.calling.checks.hash_seeds import SORT_SETS
from exactbic.calling.checks.repeating import demand_same
from exactbic.calling.checks.rounding import is_close
from exactbic.calling.instance import Instance
from exactbic.calling.processes.command import Command
from exactbic.calling.processes.interpreter import HASH_SEEDS
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Table
from exactbic.model.types import parameters
from exactbic.rational import as_fraction

_FRESH_STARTS = 3


def check_program(instance: Instance, command: Command, rows: Rows, table: Table) -> list[str]:
    """Refuse a program whose answers depend on what it was asked before, or on its process. Returns any warning."""
    is_python = any("python" in Path(word).name or word.endswith(".py") for word in command.arguments)
    when = "when the program was started afresh, so it keeps state between requests or has hidden randomness"
    for seed in HASH_SEEDS if is_python else HASH_SEEDS[:_FRESH_STARTS]:
        order = list(reversed(range(len(rows))))
        if seed != HASH_SEEDS[0]:
            random.Random(seed).shuffle(order)
        again = _ask_afresh(instance, command, rows[order], seed, instance.algorithm.numbers)
        demand_same(
            instance,
            rows[order],
            map(table.__getitem__, order),
            again,
            f"{when}. {SORT_SETS[:-1]}" if is_python else when,
        )
    return _misread_strings(instance, command, rows, table) if instance.algorithm.numbers == "fraction" else []


def _ask_afresh(instance: Instance, command: Command, rows: Rows, seed: int, numbers: str) -> Table:
    fresh = command.afresh(seed)
    try:
        algorithm = replace(instance.algorithm, function=fresh, numbers=numbers)
        return tabulate_rows(instance.altered(algorithm=algorithm), rows)
    finally:
        fresh.stop()


def _misread_strings(instance: Instance, command: Command, rows: Rows, table: Table) -> list[str]:
    """A program that was written for JSON numbers may take strings without a word, and compare them as text."""
    values = [value for prior in instance.priors for value in parameters(prior.values)]
    if not values:
        return []
    whole = all(value.denominator == 1 for value in values)
    numbers = "int" if whole else "float"
    try:
        on_numbers = _ask_afresh(instance, command, rows, HASH_SEEDS[0], numbers)
    except ExactBICError:  # It needs strings, so it was written for them.
        return []
    for row, answer, other in zip(rows, table, on_numbers, strict=True):
        if not is_close(answer, other):
            bids = instance.bids_of(row)
            example = as_fraction(max(parameters(max(bids)), default=values[0]))
            return [
                f'The program is sent its bids as strings, such as "{example}", and at bids '
                f"{instance.show_bids(bids)} it answers differently when it is sent numbers. If it expects numbers, "
                f'add numbers = "{numbers}" under [algorithm].'
            ]
    return []
