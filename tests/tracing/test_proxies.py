"""Whatever is done to a sorted list or an array, its paths give what the real code does at every profile."""

import random
from fractions import Fraction
from itertools import product

import pytest

from exactbic import Algorithm, Distribution, Instance, prove
from exactbic.calling.checks.rounding import is_close
from exactbic.concolic.exploration import Exploration
from exactbic.judges.solver.formulas import Formulas
from exactbic.model.domain import domain_of
from tests.proof.ordinary import loaded

PRELUDE = "import bisect, copy, heapq\nimport numpy as np\nfrom exactbic import Outcome\n"
KEYS = [
    "lambda at: bids[at]",
    "lambda at: -bids[at]",
    "lambda at: bids[at] * (at % 2 + 1)",
    "lambda at: (bids[at], -at)",
    "lambda at: (-bids[at], 'cabd'[at])",
    "lambda at: (at % 2, bids[at])",
    "lambda at: bids[at] if at else 1",
    "lambda at: bids[at] // 2",
]
SORTS = [
    "order = sorted(range(len(bids)), key=KEY)",
    "order = sorted(range(len(bids)), key=KEY, reverse=True)",
    "order = list(range(len(bids))); order.sort(key=KEY, reverse=True)",
    "order = list(range(len(bids))); alias = order; order.sort(key=KEY); order = alias",
    "order = heapq.nlargest(3, range(len(bids)), key=KEY)",
    "order = heapq.nsmallest(3, range(len(bids)), key=KEY)",
    "order = [max(range(len(bids)), key=KEY), min(range(len(bids)), key=KEY), max(0, 1, 2, key=KEY)]",
    "order = [bids.index(bid) for bid in sorted(bids)]",
]
CHANGES = [
    *("", "", "order = order[1:]", "order = order[::-1]", "order = order[-2:]", "order.pop()", "order.pop(0)"),
    *("order.reverse()", "order.append(0)", "order += [1]", "order = [1] + order", "order = order * 2"),
    *("order.remove(order[1])", "order[0] = order[1]", "del order[0]", "order = copy.deepcopy(order)"),
    *("heapq.heapify(order)", "bisect.insort(order, 1)", "other = []; same = other; other += order; order = same"),
]
READINGS = [
    *("order[0]", "order[-1]", "order[1]", "order[-2]", "next(iter(order))", "next(reversed(order))", "len(order)"),
    *("order[:2][-1]", "order == [0, 1, 2]", "order < order[::-1]", "0 in order[:2]", "type(order) is list"),
    *("isinstance(order, list)", "str(order).index(']')", "int(str(order)[1])", "sorted(bids)[-2]", "sorted(bids)[0]"),
    *("max(bids) + min(bids)", "heapq.nlargest(2, bids)[1]", "sorted(bids, reverse=True)[1]"),
]
ON_ARRAYS = [
    *("a.argsort()", "np.argsort(-a, kind='stable')", "np.lexsort((np.arange(3), a))", "np.argpartition(a, 1)"),
    *("np.sort(a)", "a[::-1] * 2 - 1", "np.where(a > 1, a, 0)", "np.maximum(a, 1)", "a.clip(1, 2)", "np.cumsum(a)"),
    *("a * (a == a.max())", "a[np.argsort(bids)]", "np.full(3, a.min())", "np.append(a[a > 0], [0, 0, 0])[:3]"),
    *("np.outer(a, [1, 2, 3]).sum(axis=0)", "[a @ np.array([1, 2, 3]), a.sum(), np.argmin(bids)]", "abs(1 - a)"),
    *("np.concatenate([np.diff(a), [a.any()]])", "(a * 3).astype(int) // 2", "np.array([1, 0, 2]) * bids[0]"),
    "np.partition(a, -2)",
    "np.zeros(3); paid[a.argmax()] = np.sort(a)[-2]",
    "a; view = paid[1:]; view *= 2; view[0] += bids[0]",
    "a.copy(); paid.sort(); paid = paid.tolist()",
]


def check_paths(lines, path, agents, numbers="fraction"):
    rule = loaded(PRELUDE + "def rule(bids):\n" + "".join(f"    {line}\n" for line in lines), path)
    instance = Instance([Distribution([1])] * agents, Algorithm(rule, numbers=numbers))
    domain = domain_of(instance.market, None, None, whole=numbers == "int")
    exploration = Exploration({"": instance}, Formulas(domain))
    while exploration.waiting:
        exploration.advance()
    assert exploration.obstacle is None, lines
    for bids in product(map(Fraction, range(3)), repeat=agents):
        assert is_close(exploration.tree.tree.path_at(bids).answer_at(bids), instance.answer(bids)), (lines, bids)


@pytest.mark.parametrize("seed", [*range(30), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30, 200))])
def test_programs_that_sort_slice_index_and_tie(seed, tmp_path):
    chooser, agents = random.Random(seed), 3 + seed % 2
    sort = chooser.choice(SORTS).replace("KEY", chooser.choice(KEYS))
    payments = ", ".join(chooser.choices(READINGS, k=2) + ["0"] * (agents - 2))
    check_paths([sort, chooser.choice(CHANGES), f"return Outcome({{0}}, [{payments}])"], tmp_path / "sorts.py", agents)


@pytest.mark.parametrize("numbers", ["int", "float"])
@pytest.mark.parametrize("code", ON_ARRAYS)
def test_programs_on_arrays(code, numbers, tmp_path):
    check_paths(["a = np.array(bids)", f"paid = {code}", "return Outcome({0}, paid)"], tmp_path / "a.py", 3, numbers)


def by_index(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


def in_place(bids):
    order = list(range(len(bids)))
    order.sort(key=lambda agent: (-bids[agent], agent))
    return order[0], bids[order[1]]


@pytest.mark.parametrize("rule", [by_index, in_place])
def test_second_price_has_a_path_for_each_winner_and_runner_up(rule):
    proof = prove(Instance([Distribution([1, 2])] * 9, Algorithm(rule, returns="winner-price")))
    assert proof and proof.paths == 9 * 8


@pytest.mark.parametrize("operation", ["(bids[0] - 5) // 2", "(bids[0] - 5) % 2", "(bids[0] + 1) // -2"])
def test_decimals_are_divided_toward_zero(operation, tmp_path):
    """Integers and fractions round a negative quotient down. A Decimal does not."""
    rule = loaded(PRELUDE + f"def rule(bids):\n    return Outcome({{0}}, [{operation}])\n", tmp_path / "a.py")
    instance = Instance([Distribution([1])], Algorithm(rule, numbers="decimal"))
    exploration = Exploration({"": instance}, Formulas(domain_of(instance.market, "0..8", 1, whole=False)))
    while exploration.waiting:
        exploration.advance()
    for bid in map(Fraction, range(9)):
        assert exploration.tree.tree.path_at((bid,)).answer_at((bid,)).payment(0) == instance.answer((bid,)).payment(0)
