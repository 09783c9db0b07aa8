"""DIMACS graphs, as independent-set settings."""

from fractions import Fraction
from itertools import combinations
from math import comb
from pathlib import Path

from exactbic.catalog import IndependentSet
from exactbic.errors import InputError, LimitError
from exactbic.formats.instances.lines import MAX_COUNT, Listing, TextLine, check_count, ignore, keep_first, read_lines
from exactbic.formats.notes import note
from exactbic.rational import ONE


def read_dimacs(file: Path, first: int | None = None, clique: bool | None = None) -> Listing:
    """`p edge nodes edges`, then an `e node node` line for each edge, in one direction or both.

    `n node value` lines give values, and a node without one then has the value 1. An edge keeps two agents from both
    winning, or with `clique` lets them.
    """
    if not isinstance(clique, bool | None):
        raise InputError("clique should be true or false.")
    written = read_lines(file, "%")
    if clique is None and _speaks_of_cliques(file, written):
        note(
            f"{file.name} seems to be a clique instance, but was read as an independent set: no edge joins two "
            "winners. Add clique = true for winners that are all joined, or clique = false to keep this reading."
        )
    lines = [line for line in written if not line.key.startswith("c")]
    if not lines or lines[0].key != "p":
        raise InputError(f'{file} must have "p edge NODES EDGES" before its edges, as a DIMACS graph has.')
    problem, *lines = lines
    nodes = problem.shaped("p edge nodes edges").integer(2, "the number of nodes")
    declared, agents = problem.integer(3, "the number of edges"), keep_first(file, range(nodes), first)
    pairs, loops, unknown = [], [], []
    values: dict[int, Fraction] = {}
    for line in lines:
        if line.key == "e":
            ends = sorted(line.shaped("e node node").integer(at, "a node", 1, nodes) - 1 for at in (1, 2))
            pairs.append((ends[0], ends[1]))
            loops += [line] if ends[0] == ends[1] else []
        elif line.key == "n":
            if (node := line.shaped("n node value").integer(1, "a node", 1, nodes) - 1) in values:
                raise line.fault("this node has a value already.")
            values[node] = line.value(2, "the value")
        elif len(line.key) == 1 and line.key.isalpha() and line.key != "p":
            unknown.append(line)
        else:
            raise line.fault('write an edge as "e node node".')
    edges = set(pairs)
    if not declared == len(edges) == len(pairs) / 2:  # Listed in both directions, they may be counted once.
        check_count(problem, declared, len(pairs), "edges")
    ignore(loops, "a loop sets no two agents against each other")
    ignore(unknown, "it is neither an edge nor a value")
    kept = {(a, b) for a, b in edges if a < b < len(agents)}
    setting = IndependentSet(_complement(file, kept, len(agents)) if clique else list(kept))
    listed = [values.get(node, ONE) for node in agents] if values else None
    return Listing(setting, [str(node + 1) for node in agents], listed)


def _speaks_of_cliques(file: Path, lines: list[TextLine]) -> bool:
    """Both problems share one format, so only the file's name, its comments or its `p` line can tell."""
    remarks = [word for line in lines if line.key.startswith(("c", "p")) for word in line.words]
    return any("clq" in word.lower() or "clique" in word.lower() for word in (file.name, *remarks))


def _complement(file: Path, edges: set[tuple[int, int]], nodes: int) -> list[tuple[int, int]]:
    """The pairs that are not joined. A clique is an independent set of these."""
    if (pairs := comb(nodes, 2) - len(edges)) > MAX_COUNT:
        raise LimitError(
            f"{file} has {pairs:,} pairs with no edge, and the limit is {MAX_COUNT:,}. Keep fewer nodes with first."
        )
    return [pair for pair in combinations(range(nodes), 2) if pair not in edges]
