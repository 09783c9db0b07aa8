"""Steiner tree instances from SteinLib, as multicast settings."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from exactbic.catalog import Multicast
from exactbic.errors import InputError, located
from exactbic.formats.instances.lines import Listing, TextLine, check_count, ignore, keep_first, read_lines
from exactbic.formats.notes import note, quoted
from exactbic.rational import show


def read_steinlib(file: Path, first: int | None = None) -> Listing:
    """The sections Graph and Terminals of an STP file. The root is the first terminal, unless a line names another.

    The other terminals are the agents, and their prizes, if they all have one, are their values.
    """
    sections = _stp_sections(file)
    graph = _by_key(file, sections.pop("graph", []), ("nodes", "edges"), ("e",))
    ends = _by_key(file, sections.pop("terminals", []), ("terminals",), ("t", "tp", "root", "rootp"))
    for name, lines in sections.items():
        if name not in ("comment", "comments", "coordinates"):
            ignore(lines, f"the section {quoted(name)} is not part of a multicast setting")
    nodes = graph["nodes"][0].shaped("Nodes N").integer(1, "the number of nodes")
    edges = [
        (
            line.shaped("E node node cost").integer(1, "a node", 1, nodes),
            line.integer(2, "a node", 1, nodes),
            line.amount(3, "the cost"),
        )
        for line in graph["e"]
    ]
    ignore([line for line, (a, b, _) in zip(graph["e"], edges, strict=True) if a == b], "a loop joins nothing")
    prizes: dict[int, Fraction | None] = {}
    for line in sorted(ends["t"] + ends["tp"]):
        node = line.shaped("T node" if line.key == "t" else "TP node prize").integer(1, "a node", 1, nodes)
        if node in prizes:
            raise line.fault("this terminal is listed twice.")
        prizes[node] = line.value(2, "the prize") if line.key == "tp" else None
    for line, found in ((graph["edges"][0], len(edges)), (ends["terminals"][0], len(prizes))):
        check_count(line, line.shaped(f"{line.words[0]} N").integer(1, "the count"), found, line.key)
    roots = [line.shaped("Root node").integer(1, "a node", 1, nodes) for line in ends["root"] + ends["rootp"]]
    if len(roots) > 1:
        raise InputError(f"{file} names {len(roots)} roots. Keep one.")
    root = next(iter([*roots, *prizes]), None)
    terminals = keep_first(file, [node for node in prizes if node != root], first)
    values = [prize for node in terminals if (prize := prizes[node]) is not None]
    if root is not None:
        _note_prizes(file, prizes, root, terminals, is_root_named=bool(roots))
    with located(f"{file}: "):
        setting = Multicast([edge for edge in edges if edge[0] != edge[1]], root, terminals)
    return Listing(setting, [f"node {node}" for node in terminals], values if len(values) == len(terminals) else None)


def _note_prizes(
    file: Path, prizes: dict[int, Fraction | None], root: int, terminals: Sequence[int], *, is_root_named: bool
) -> None:
    """Say where a multicast setting departs from the prize-collecting problem of the file."""
    if all(prize is None for prize in prizes.values()):
        return
    if not is_root_named:
        note(
            f"{file.name} names no root, so its first terminal, node {root}, was made the root, and every tree holds "
            'it. To choose another, add a line "Root N" to the section Terminals.'
        )
    if (prize := prizes.get(root)) is not None:
        note(f"{file.name}: the root, node {root}, is no agent, so its prize of {show(prize)} was left out.")
    unprized = [node for node in terminals if prizes[node] is None]
    if 0 < len(unprized) < len(terminals):
        note(f"{file.name}: the prizes were not used, since the terminal at node {unprized[0]} has none.")


def _stp_sections(file: Path) -> dict[str, list[TextLine]]:
    sections: dict[str, list[TextLine]] = {}
    current = None
    for line in read_lines(file, "#"):
        if line.key == "section" and current is None:
            current = sections.setdefault(" ".join(line.words[1:]).lower(), [])
        elif line.key == "end":
            current = None
        elif current is not None:
            current.append(line)
        elif line.key not in ("33d32945", "eof"):
            raise line.fault("in a SteinLib file, this line would be between SECTION and END.")
    if current is not None:
        raise InputError(f"{file}: its last section has no END. Is the file whole?")
    return sections


def _by_key(
    file: Path, lines: list[TextLine], once: tuple[str, ...], others: tuple[str, ...]
) -> dict[str, list[TextLine]]:
    found: dict[str, list[TextLine]] = {key: [] for key in (*once, *others)}
    for line in lines:
        if line.key not in found:
            directed = line.key in ("a", "arcs")
            raise line.fault("a multicast network is undirected." if directed else "this section has no such line.")
        found[line.key].append(line)
    for key in once:
        if len(found[key]) != 1:
            raise InputError(f'{file} needs one line "{key.title()} N", as a SteinLib file has.')
    return found
