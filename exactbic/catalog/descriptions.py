"""A setting and a rule in plain words, for a page whose reader has not seen the case."""

import inspect
import shlex
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.catalog import greedy, multicast
from exactbic.catalog.costs import CostFunction
from exactbic.catalog.lookup import Lookup
from exactbic.catalog.myerson import VirtualSurplusMaximizer
from exactbic.catalog.ranking import Ranking
from exactbic.catalog.vcg import TypedWelfareMaximizer, WelfareMaximizer
from exactbic.display.notation import counted, listing
from exactbic.display.outline import Outline
from exactbic.display.views import View
from exactbic.model.setting import Setting
from exactbic.rational import show

_LONGEST_LIST = 12

_PRICES = {
    "own": "Each winner pays its own bid for each unit.",
    "next": "Each winner pays the next bid below its own for each unit.",
    "threshold": "Each winner pays the least that it could have bid for what it gets.",
    None: "",
}
_GREEDY_ORDERS = {
    "density": "bid over size",
    "value": "bid",
    "best": "bid over size or of bid, whichever does better",
    "per-good": "bid over the number of goods",
    "per-root": "bid over the square root of the number of goods",
}


def about(instance: Instance, *, is_repaired: bool = False) -> tuple[str, str]:
    heading = "The rule, before its repair." if is_repaired else "The rule."
    return about_setting(instance.market.setting), f"{heading} {_rule_words(instance.algorithm)}".rstrip()


def verdict_view(describe: Callable[..., Outline], instance: Instance | None) -> View:
    """How a result shows itself that answers yes or no about this `instance`."""
    if instance is None:
        return View(describe, is_verdict=True)
    return View(describe, instance.market.marginals, is_verdict=True, about=partial(about, instance))


def about_setting(setting: Setting | None) -> str:
    words = "None is given, so every allocation is allowed and free." if setting is None else _setting_words(setting)
    return f"The setting. {words}"


def _setting_words(setting: Any) -> str:
    """A user's own class may derive from one of ours, and then its `kind` need not tell what it allows."""
    match setting.kind if type(setting).__module__.startswith("exactbic.") else None:
        case "single-item":
            return "There is one item, so at most one agent wins."
        case "units":
            return f"There are {counted(setting.units, 'identical unit')}, and each agent can use one."
        case "positions":
            slots = f"The slots have {_numbers(setting.clicks)} clicks"
            return f"{slots}. An agent gets at most one slot, and its value and its bid are for one click."
        case "knapsack":
            sizes = f"The agents have the sizes {_numbers(setting.sizes)}"
            return f"{sizes}, and the winners must fit a capacity of {show(setting.capacity)}."
        case "single-minded":
            bundles = [f"{{{', '.join(sorted(map(str, goods)))}}}" for goods in setting.bundles[: _LONGEST_LIST + 1]]
            return f"The agents want the bundles {_some(bundles)}. No good goes to two winners."
        case "independent-set":
            graph = f"a graph with {counted(len(setting.edges), 'edge')}"
            return f"The agents are the nodes of {graph}. No edge joins two winners."
        case "matching":
            return "The agents are the edges of a graph, and no two winners share a node."
        case "public-good":
            served = "any set of agents" if setting.excludable else "everyone"
            return f"A project can be built at a cost of {show(setting.cost)}, and then serves {served}."
        case "multicast":
            network = f"The agents sit in a network of {counted(len(setting.edges), 'link')}"
            return f"{network}. Serving some of them costs the cheapest tree that joins them to the root."
        case "sets":
            return f"One of {counted(len(setting.allocations), 'listed allocation')} is chosen, at its cost."
        case "items":
            worth = "the sum of its items" if setting.valuation == "additive" else "its best item"
            return f"The items are {_some(list(map(str, setting.items or ['unnamed'])))}. A bundle is worth {worth}."
        case "outcomes":
            return f"One outcome is chosen for everyone, among {_some(list(setting.outcomes))}."
    code = setting.function if isinstance(setting, CostFunction) else setting
    return f"{_code_words(code)} gives the cost of each allocation. {_summary(code)}".rstrip()


def _rule_words(algorithm: Algorithm) -> str:
    function: Any = algorithm.function
    options = function.keywords if isinstance(function, partial) else {}
    code = function.func if isinstance(function, partial) else function
    if isinstance(code, Ranking):
        return _ranking_words(code)
    if isinstance(code, WelfareMaximizer | TypedWelfareMaximizer):
        clarke = " Each agent pays for the harm that it does the others, as in the Vickrey-Clarke-Groves auction."
        return "The allocation of the highest welfare is chosen." + clarke * code.charges
    if isinstance(code, VirtualSurplusMaximizer):
        return f"The allocation of the highest {'ironed ' * code.ironed}virtual value less cost is chosen."
    if code is greedy._knapsack_greedy or code is greedy._single_minded_greedy:
        return f"Each bid that still fits is taken, in falling order of {_GREEDY_ORDERS[options['order']]}."
    if code is greedy._knapsack_fptas:
        unit = f"{show(options['epsilon'])} times the largest bid, over the number of agents"
        return f"The bids are rounded up to whole units of {unit}. That knapsack is then solved exactly."
    if code is multicast._prune_steiner_tree:
        return "An approximate Steiner tree spans the bidders, and each branch that does not pay is cut."
    if isinstance(code, Lookup):
        return "A table lists the outcome at each profile of bids."
    if algorithm.is_ours and hasattr(code, "arguments"):
        return f"The program {shlex.join(code.arguments)} decides the outcome."
    return f"{_code_words(code)} decides the outcome. {_summary(code)}"


def _ranking_words(rule: Ranking) -> str:
    sentences = ["The highest bids win." if rule.score is None else "The bids with the highest scores win."]
    if rule.reserve is not None:
        reserves = rule.reserve if isinstance(rule.reserve, tuple) else [rule.reserve]
        sentences.append(f"The reserve {'prices are' if len(reserves) > 1 else 'price is'} {_numbers(reserves)}.")
    sentences.append("Ties are broken at random." if rule.ties == "random" else "A tie goes to the first agent.")
    return " ".join([*sentences, _PRICES[rule.pricing]])


def _code_words(code: object) -> str:
    if inspect.isfunction(code) or inspect.ismethod(code):
        return "A Python function" if code.__name__ == "<lambda>" else f"The Python function {code.__name__}"
    return f"The Python class {type(code).__name__}"


def _summary(code: object) -> str:
    """The first paragraph of its docstring. The code itself stays off a page, which may be passed around."""
    text = code.__doc__ if inspect.isfunction(code) or inspect.ismethod(code) else None
    if not isinstance(text, str) or not text.strip():
        return ""
    first_paragraph = inspect.cleandoc(text).partition("\n\n")[0]
    return f"Its docstring says: {' '.join(first_paragraph.split())}"


def _numbers(numbers: Sequence[Fraction]) -> str:
    return _some([show(number) for number in numbers[: _LONGEST_LIST + 1]])


def _some(entries: Sequence[str]) -> str:
    return listing(entries if len(entries) <= _LONGEST_LIST else [*entries[:_LONGEST_LIST], "so on"])
