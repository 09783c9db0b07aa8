"""Public instance files as settings: 0/1 knapsacks, CATS auctions, SteinLib networks and DIMACS graphs.

Each reader's parameters are its keys in a case's `[setting]` table.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeVar

from exactbic.catalog import IndependentSet, Knapsack, Multicast, SingleMinded
from exactbic.errors import InputError, LimitError, located, suggestion
from exactbic.formats.frame import MAX_AGENTS
from exactbic.formats.notes import note, quoted
from exactbic.formats.text import read_text
from exactbic.model.setting import Setting
from exactbic.rational import ONE, at_least, rational, show_count, whole

T = TypeVar("T")

MAX_COUNT = 10**7
"""The most items, bids, goods, nodes or edges that a file may declare."""

XOR_CHOICES = ("refuse", "first", "separate")


@dataclass(frozen=True)
class Listing:
    """A setting from a file, with a name for each agent, and its value if the file lists values."""

    setting: Setting
    names: Sequence[str]
    values: Sequence[Fraction] | None = None


class _Line(NamedTuple):
    file: Path
    number: int
    words: list[str]

    @property
    def key(self) -> str:
        return self.words[0].lower()

    def fault(self, complaint: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}, {quoted(' '.join(self.words))}: {complaint}")

    def shaped(self, shape: str) -> "_Line":
        """This line, if it has as many words as `shape`."""
        if len(self.words) != len(shape.split()):
            raise self.fault(f'write it as "{shape}".')
        return self

    def value(self, at: int, name: str) -> Fraction:
        return rational(self.words[at], f"{self.file}, line {self.number}: {name}")

    def amount(self, at: int, name: str) -> Fraction:
        return at_least(self.words[at], 0, f"{self.file}, line {self.number}: {name}")

    def integer(self, at: int, name: str, least: int = 0, most: int = MAX_COUNT) -> int:
        word = self.words[at]
        plain = len(word) < 10 and word.isascii() and word.isdigit()
        read = int(word) if plain else whole(word, least, f"{self.file}, line {self.number}: {name}")
        if not least <= read <= most:
            raise self.fault(f"{name} is {show_count(read)}, but must be from {least} to {most:,}.")
        return read


def _lines(file: Path, comment: str) -> list[_Line]:
    """The lines that have words before any `comment` sign."""
    numbered = enumerate(read_text(file).split("\n"), start=1)
    lines = [_Line(file, number, words) for number, text in numbered if (words := text.partition(comment)[0].split())]
    if not lines:
        raise InputError(f"{file} is empty.")
    return lines


def _check_count(declaration: _Line, declared: int, found: int, things: str) -> None:
    if declared != found:
        raise declaration.fault(f"it declares {declared:,} {things}, and the file lists {found:,}. Is the file whole?")


def _ignore(lines: Sequence[_Line], why: str) -> None:
    if lines:
        first, more = lines[0], f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
        note(f"{first.file.name}: ignored line {first.number} ({quoted(' '.join(first.words))}){more}: {why}.")


def _keep(file: Path, agents: Sequence[T], first: int | None) -> Sequence[T]:
    if not agents:
        raise InputError(f"{file} describes no agents.")
    if first is not None and first > len(agents):
        raise InputError(f"{file} describes {len(agents):,} agents, so first cannot be {show_count(first)}.")
    if len(kept := agents[:first]) > MAX_AGENTS:
        raise LimitError(f"{file} gives {len(kept):,} agents, and the limit is {MAX_AGENTS:,}. Keep fewer with first.")
    return kept


def knapsack(file: Path, first: int | None = None) -> Listing:
    """The number of items and the capacity, on one line or two, then a `value size` line for each item."""
    top, *rows = _lines(file, "#")
    second = rows.pop(0).shaped("capacity") if len(top.words) == 1 and rows else top.shaped("items capacity")
    count, capacity = top.integer(0, "the number of items"), second.amount(-1, "the capacity")
    if len(rows) == count + 1 and len(rows[-1].words) == count and set(rows[-1].words) <= {"0", "1"}:
        _ignore([rows.pop()], "it is a solution")
    items = [(row.shaped("value size").value(0, "the value"), row.amount(1, "the size")) for row in rows]
    _check_count(top, count, len(items), "items")
    values, sizes = zip(*_keep(file, items, first), strict=True)
    return Listing(Knapsack(sizes, capacity), [str(item) for item in range(1, len(sizes) + 1)], values)


class _Bid(NamedTuple):
    number: int
    price: Fraction
    goods: frozenset[int]
    dummies: frozenset[int]


def cats(file: Path, first: int | None = None, xor: str = "refuse") -> Listing:
    """Counts of `goods`, `bids` and `dummy` goods, then a `number price good ... #` line for each bid.

    Bids that share a dummy good are one bidder's alternatives, of which at most one may win.
    """
    if xor not in XOR_CHOICES:
        raise InputError(f'xor cannot be "{xor}". {suggestion(str(xor), XOR_CHOICES)}')
    bids = _cats_bids(file)
    later = _alternatives(bids if xor == "first" else _keep(file, bids, first))
    if later and xor == "refuse":
        raise InputError(
            f"{file}: a bidder with XOR bids has several values, so it is not single-parameter. These bids share a "
            f'dummy good: {_show_bidders(later)}. Add xor = "first" to keep only the first bid of each bidder.'
        )
    dropped = {bid for others in later.values() for bid in others} if xor == "first" else set()
    kept = _keep(file, [bid for bid in bids if bid.number not in dropped], first)
    if later := {bid.number: later[bid.number] for bid in kept if bid.number in later}:
        fate = "only the first was kept" if xor == "first" else "each was taken for an agent of its own"
        note(f"{file.name}: of each bidder's XOR bids, {fate}: {_show_bidders(later)}.")
    # A dummy good that excludes nothing would only make a bundle look larger to a greedy algorithm.
    bundles = [bid.goods | bid.dummies if xor == "separate" else bid.goods for bid in kept]
    return Listing(SingleMinded(list(bundles)), [f"bid {bid.number}" for bid in kept], [bid.price for bid in kept])


def _cats_bids(file: Path) -> list[_Bid]:
    lines = _lines(file, "%")
    header = {line.key: line for line in lines[:3] if line.key in ("goods", "bids", "dummy")}
    if not header.keys() >= {"goods", "bids"}:
        raise lines[0].fault('a CATS file begins with the lines "goods N" and "bids N".')
    counts = {key: line.shaped(f"{key} N").integer(1, "the count") for key, line in header.items()}
    real, last = counts["goods"], counts["goods"] + counts.get("dummy", 0) - 1
    bids: dict[int, _Bid] = {}
    for line in lines[len(header) :]:
        if len(line.words) < 4 or line.words[-1] != "#":
            raise line.fault('write a bid as "number price good ... #".')
        wanted = frozenset(line.integer(at, "a good", 0, last) for at in range(2, len(line.words) - 1))
        goods, number = frozenset(good for good in wanted if good < real), line.integer(0, "the bid's number")
        if number in bids or not goods:
            raise line.fault("a bid needs a number of its own, and a good that is not a dummy.")
        bids[number] = _Bid(number, line.value(1, "the price"), goods, wanted - goods)
    _check_count(header["bids"], counts["bids"], len(bids), "bids")
    return list(bids.values())


def _alternatives(bids: Iterable[_Bid]) -> dict[int, list[int]]:
    """For the first bid of each bidder that has several, its later bids."""
    import networkx as nx

    order = {bid: place for place, bid in enumerate(bids)}
    ties: nx.Graph[_Bid | int] = nx.Graph((bid, dummy) for bid in order for dummy in bid.dummies)
    bidders = [[bid for bid in part if isinstance(bid, _Bid)] for part in nx.connected_components(ties)]
    ordered = (sorted(bidder, key=order.__getitem__) for bidder in bidders)
    return {first.number: [bid.number for bid in later] for first, *later in ordered if later}


def _show_bidders(later: dict[int, list[int]], most: int = 20) -> str:
    bidders = [f"bids {', '.join(map(str, (first, *others)))}" for first, others in later.items()]
    return "; ".join(bidders[:most]) + (f"; and {len(bidders) - most:,} more bidders" if len(bidders) > most else "")


def steinlib(file: Path, first: int | None = None) -> Listing:
    """The sections Graph and Terminals of an STP file. The root is the first terminal, unless a line names another.

    The other terminals are the agents, and their prizes, if they all have one, are their values.
    """
    sections = _stp_sections(file)
    graph = _by_key(file, sections.pop("graph", []), ("nodes", "edges"), ("e",))
    ends = _by_key(file, sections.pop("terminals", []), ("terminals",), ("t", "tp", "root", "rootp"))
    for name, lines in sections.items():
        if name not in ("comment", "comments", "coordinates"):
            _ignore(lines, f"the section {quoted(name)} is not part of a multicast setting")
    nodes = graph["nodes"][0].shaped("Nodes N").integer(1, "the number of nodes")
    edges = [
        (
            line.shaped("E node node cost").integer(1, "a node", 1, nodes),
            line.integer(2, "a node", 1, nodes),
            line.amount(3, "the cost"),
        )
        for line in graph["e"]
    ]
    _ignore([line for line, (a, b, _) in zip(graph["e"], edges, strict=True) if a == b], "a loop joins nothing")
    prizes: dict[int, Fraction | None] = {}
    for line in sorted(ends["t"] + ends["tp"]):
        node = line.shaped("T node" if line.key == "t" else "TP node prize").integer(1, "a node", 1, nodes)
        if node in prizes:
            raise line.fault("this terminal is listed twice.")
        prizes[node] = line.value(2, "the prize") if line.key == "tp" else None
    for line, found in ((graph["edges"][0], len(edges)), (ends["terminals"][0], len(prizes))):
        _check_count(line, line.shaped(f"{line.words[0]} N").integer(1, "the count"), found, line.key)
    roots = [line.shaped("Root node").integer(1, "a node", 1, nodes) for line in ends["root"] + ends["rootp"]]
    if len(roots) > 1:
        raise InputError(f"{file} names {len(roots)} roots. Keep one.")
    root = next(iter([*roots, *prizes]), None)
    terminals = _keep(file, [node for node in prizes if node != root], first)
    values = [prize for node in terminals if (prize := prizes[node]) is not None]
    with located(f"{file}: "):
        setting = Multicast([edge for edge in edges if edge[0] != edge[1]], root, terminals)
    return Listing(setting, [f"node {node}" for node in terminals], values if len(values) == len(terminals) else None)


def _stp_sections(file: Path) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {}
    current = None
    for line in _lines(file, "#"):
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


def _by_key(file: Path, lines: list[_Line], once: tuple[str, ...], others: tuple[str, ...]) -> dict[str, list[_Line]]:
    found: dict[str, list[_Line]] = {key: [] for key in (*once, *others)}
    for line in lines:
        if line.key not in found:
            directed = line.key in ("a", "arcs")
            raise line.fault("a multicast network is undirected." if directed else "this section has no such line.")
        found[line.key].append(line)
    for key in once:
        if len(found[key]) != 1:
            raise InputError(f'{file} needs one line "{key.title()} N", as a SteinLib file has.')
    return found


def dimacs(file: Path, first: int | None = None) -> Listing:
    """`p edge nodes edges`, then an `e node node` line for each edge, in one direction or both.

    `n node value` lines give values, and a node without one then has the value 1.
    """
    lines = [line for line in _lines(file, "%") if not line.key.startswith("c")]
    if not lines or lines[0].key != "p":
        raise InputError(f'{file} must have "p edge NODES EDGES" before its edges, as a DIMACS graph has.')
    problem, *lines = lines
    nodes = problem.shaped("p edge nodes edges").integer(2, "the number of nodes")
    declared, agents = problem.integer(3, "the number of edges"), _keep(file, range(nodes), first)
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
        _check_count(problem, declared, len(pairs), "edges")
    _ignore(loops, "a loop sets no two agents against each other")
    _ignore(unknown, "it is neither an edge nor a value")
    setting = IndependentSet([(a, b) for a, b in edges if a < b < len(agents)])
    listed = [values.get(node, ONE) for node in agents] if values else None
    return Listing(setting, [str(node + 1) for node in agents], listed)


READERS: dict[str, Callable[..., Listing]] = {
    Knapsack.kind: knapsack,
    SingleMinded.kind: cats,
    Multicast.kind: steinlib,
    IndependentSet.kind: dimacs,
}
