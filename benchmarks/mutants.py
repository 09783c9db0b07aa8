"""How many faults in `exactbic/sampled/` does `exactbic audit` catch, with nothing else for a judge?

    python benchmarks/mutants.py [COUNT [SEED]]

cosmic-ray (`pip install cosmic-ray`) makes the faults, one at a time, in a scratch copy. It has up to eleven for one
operator, so the sample is of COUNT places in the code, with one fault at each. It prints the survivors, and needs
POSIX.
"""

import ast
import importlib.util
import multiprocessing
import os
import random
import resource
import shutil
import signal
import sys
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).resolve().parent.parent
BUILD = "--epsilon 1/10 --seed 1"
AUDITS = [
    f"cases/appendix-c.toml {BUILD}",
    f"cases/gsp.toml {BUILD} --construction adaptive --max-calls 1000",
    f"cases/public-good.toml {BUILD} --construction scaled",
    f"cases/second-price.toml {BUILD} --construction downward-closed",
    f"cases/second-price.toml {BUILD} --construction multiplicative",
    f"cases/appendix-c.toml {BUILD} --construction epsilon-bic",
    f"cases/second-price.toml {BUILD} --construction feasibility --samples 20 --delta 1/2",
    f"cases/public-good.toml {BUILD} --construction scaled-epsilon-bic",
    "tests/released/format-1/case.toml --load tests/released/format-1/mechanism.json",
    "tests/released/format-1/case.toml --load tests/released/mechanism-2/adaptive.json",
    "tests/released/mechanism-2/idle.toml --load tests/released/mechanism-2/fallback.json",
]
CPU_SECONDS = 12
WALL_SECONDS = 120
MEMORY = 3_000_000 * 1024
VERDICTS = {0: "survived", 1: "refuted", -signal.SIGXCPU: "timed out", -signal.SIGALRM: "timed out"}
"""By exit status. Any other is an error."""
UNMUTATED = ("click", "gmpy2", "rich.progress", "exactbic.exact.analysis", "exactbic.formats.cases.subject")
"""These do not import `exactbic.sampled`, so they are imported once, and not for every mutant."""


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: Operator
    occurrence: int


def mutants_by_place(folder: Path) -> list[list[Mutant]]:
    """All of cosmic-ray's mutants but those of type annotations, which never run."""
    operators = [kind() for kind in map(get_operator, sorted(operator_names())) if not kind.arguments()]
    places = defaultdict(list)
    for path in sorted(folder.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        nodes, annotations = list(ast_nodes(get_ast(source))), annotation_spans(source)
        for operator in operators:
            spans = (span for node in nodes for span in operator.mutation_positions(node))
            for occurrence, (start, end) in enumerate(spans):
                if not any(first <= start < last for first, last in annotations):
                    places[path, start, end].append(Mutant(path, start[0], operator, occurrence))
    return [places[place] for place in sorted(places)]


def annotation_spans(source: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    found = (getattr(node, field, None) for node in ast.walk(ast.parse(source)) for field in ("annotation", "returns"))
    return [((each.lineno, each.col_offset), (each.end_lineno, each.end_col_offset)) for each in found if each]


def run_audits() -> int:
    """The first exit status that is not 0."""
    from exactbic.cli import main

    statuses = (main(["audit", *line.split(), "--json"]) for line in AUDITS)
    return next(filter(None, statuses), 0)


def judge_in_child() -> None:
    os.setsid()  # A mutant may start workers, which must end with it.
    signal.alarm(WALL_SECONDS)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 5))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    try:
        os._exit(run_audits())
    finally:
        os._exit(2)  # An uncaught exception would exit with 1, and pass for a refutation.


def verdict() -> str:
    child = multiprocessing.get_context("fork").Process(target=judge_in_child)
    child.start()
    child.join()
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)
    return VERDICTS.get(child.exitcode, "error")


def rewrite(path: Path, source: str) -> None:
    path.write_text(source, encoding="utf-8")
    # Python would trust its cache if the size and the second were the same.
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)


def try_mutant(mutant: Mutant, scratch: Path) -> str:
    source = mutant.path.read_text(encoding="utf-8")
    mutated = mutate_code(source, mutant.operator, mutant.occurrence)
    rewrite(mutant.path, mutated)
    found = verdict()
    rewrite(mutant.path, source)
    if found == "survived":
        before, after = (text.splitlines()[mutant.line - 1].strip() for text in (source, mutated))
        print(f"{mutant.path.relative_to(scratch)}:{mutant.line}\n  - {before}\n  + {after}", flush=True)
    return found


def main(count: int = 300, seed: int = 3) -> None:
    os.chdir(ROOT)
    sys.dont_write_bytecode = False
    with TemporaryDirectory() as name:
        scratch = Path(name)
        shutil.copytree("exactbic", scratch / "exactbic")
        sys.path.insert(0, name)
        for module in UNMUTATED:
            importlib.import_module(module)
        assert "exactbic.sampled" not in sys.modules, "each mutant must import it afresh"
        assert verdict() == "survived", "the audits must pass on the code as it is"
        places, rng = mutants_by_place(scratch / "exactbic" / "sampled"), random.Random(seed)
        sample = [rng.choice(mutants) for mutants in rng.sample(places, min(count, len(places)))]
        sample.sort(key=lambda mutant: (mutant.path, mutant.line))
        verdicts = Counter(try_mutant(mutant, scratch) for mutant in sample)
    print(f"{len(sample)} of {len(places):,} places:", ", ".join(f"{n} {word}" for word, n in verdicts.most_common()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
