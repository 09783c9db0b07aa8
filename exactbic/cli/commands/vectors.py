"""exactbic vectors"""

from pathlib import Path

import click

from exactbic.cli.options import PATH, json_option
from exactbic.cli.output import Status, print_json
from exactbic.display.media.terminal import say
from exactbic.oracle.families import COUNT, vectors
from exactbic.oracle.vector_files import INDEX, write_vectors


@click.command("vectors", context_settings={"show_default": True})
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--count", type=click.IntRange(1, 10_000), default=COUNT, help="How many vectors to write.")
@click.option("--seed", type=int, default=0, help="Another seed gives other vectors.")
@click.option("--force", is_flag=True, help="Replace files that hold something else.")
@json_option
def command(folder: Path, count: int, seed: int, force: bool, as_json: bool) -> Status:
    """Write seeded instances with their exact answers, as plain JSON and as case files."""
    files = write_vectors(folder, vectors(count, seed), seed, force=force)
    if as_json:
        print_json({"format": 1, "count": count, "seed": seed, "files": [str(file) for file in files]})
    else:
        say(f"Wrote {count:,} vector{'s' * (count > 1)} to {folder / INDEX}, and each as a case in {folder / 'cases'}.")
    return Status.HOLDS
