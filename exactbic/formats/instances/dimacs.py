"""DIMACS graphs, as independent-set settings."""

from fractions import Fraction
from pathlib import Path

from exactbic.catalog import IndependentSet
from exactbic.errors import InputError
from exactbic.formats.instances.lines import Listing, check_count, ignore, keep_first, read_lines
from exactbic.rational import ONE


def read_dimacs(file: Path, first: int | None = None) -> Listing:
    """`p edge nodes edges`, then an `e node node` line for each edge, in one direction or both.

    `n node value` lines give values, and a node without one then has the value 1.
    """
    lines = [line for line in read_lines(file, "%") if not line.key.startswith("c")]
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
    setting = IndependentSet([(a, b) for a, b in edges if a < b < len(agents)])
    listed = [values.get(node, ONE) for node in agents] if values else None
    return Listing(setting, [str(node + 1) for node in agents], listed)
