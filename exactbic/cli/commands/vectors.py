"""exactbic vectors"""

from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from exactbic.calling.time_limit import load_in_time
from exactbic.cli.options import PATH, json_option, proof_options, read_ranges
from exactbic.cli.output import Status, print_json, stdout_to_stderr
from exactbic.cli.subjects import CodeOptions, code_options, errors_in_flags
from exactbic.cli.supervisor import ended_after
from exactbic.concolic.budget import ProofBudget
from exactbic.display.media.progress import progress_bar
from exactbic.display.media.terminal import say
from exactbic.display.notation import counted, warning_sentences
from exactbic.errors import located
from exactbic.formats.cases.bare import Bare, counts_of, names_a_function
from exactbic.oracle.families import COUNT, vectors
from exactbic.oracle.path_vectors import path_vectors_with
from exactbic.oracle.vector_files import INDEX, write_paths, write_vectors


@click.command("vectors", context_settings={"show_default": True})
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--count", type=click.IntRange(1, 10_000), default=COUNT, help="How many vectors to write.")
@click.option("--seed", type=int, default=0, help="Another seed gives other vectors.")
@click.option(
    "--of", "reference", type=PATH, metavar="CODE", help="Write the answers of this code at its covering bids."
)
@code_options
@click.option("--agents", metavar="LIST", callback=read_ranges, help="With --of, each of these counts, as in 2..5.")
@proof_options
@click.option("--force", is_flag=True, help="Replace files that hold something else.")
@json_option
def command(
    folder: Path,
    count: int,
    seed: int,
    reference: Path | None,
    code: CodeOptions,
    force: bool,
    as_json: bool,
    **scope: Any,
) -> Status:
    """Write test vectors, with their exact answers, as plain JSON.

    By default they are seeded instances for an implementation of ironing, and come as case files too. With --of, they
    are for a port of that case or FILE.py:FUNCTION, and the options of prove say which bids.
    """
    source = click.get_current_context().get_parameter_source
    for name in ("count", "seed") if reference else (*scope, *vars(code)):
        if source(name) is not ParameterSource.DEFAULT:
            flag = "with" if name == "parameters" else name.replace("_", "-")
            raise click.UsageError(f"--{flag} has no meaning {'with' if reference else 'without'} --of. Remove it.")

    if reference:
        data = _path_vectors(reference, code, **scope)
        files, count = write_paths(folder, data, force=force), len(data["vectors"])
        lines = [f"Wrote {counted(count, 'vector')} to {files[0]}.", *warning_sentences(data["warnings"])]
    else:
        files = write_vectors(folder, vectors(count, seed), seed, force=force)
        lines = [f"Wrote {counted(count, 'vector')} to {folder / INDEX}, and each as a case in {folder / 'cases'}."]

    if as_json:
        print_json({"format": 1, "count": count, "seed": None if reference else seed, "files": list(map(str, files))})
    else:
        for line in lines:
            say(line)
    return Status.HOLDS


def _path_vectors(
    path: Path, code: CodeOptions, agents: Any, seconds: float, max_paths: int, **bids: Any
) -> dict[str, Any]:
    with stdout_to_stderr(), errors_in_flags(path), ended_after(seconds), progress_bar("Tracing paths") as progress:
        agents = counts_of(agents) if names_a_function(path) else agents
        case, seconds = load_in_time(partial(code.read, bare=Bare(counts_of(agents))), path, seconds)
        with located(f"{path}: "):
            return path_vectors_with(case.instance, ProofBudget(seconds, max_paths, progress), agents=agents, **bids)
