"""Check the certificate of a proof: python -I proof_checker.py FILE

The certificate holds a mechanism as a decision tree, and a claim about it at every bid. This file checks that claim in
exact arithmetic. It does not check that any program is the tree. It needs only Python 3.11, imports nothing of the
program that writes certificates, and runs nothing that it reads. Exit status: 0 the claim is proved, 1 it is not, 2 the
file could not be checked.

The format. The file is one JSON object. A rational is a string such as "-2/3". A form is an affine function, written as
an object of coefficients: {"b1": "1", "b2": "-1/2", "1": "5"} is b1 - b2/2 + 5. Its variables are the bids b1, b2, ...,
and any parameters p1, p2, .... A seller's ask is a bid below 0, and what a seller is paid is a payment below 0.

    format, scope   1 and "proof"
    code            how the program was called and read: `takes`, `returns`, `numbers` and `parameters`
    premises        a mechanism for each number of agents, with these keys:
        agents      that number
        ranges      for each variable, `low`, `high` and `step`, any of which may be null. With a step, it has only the
                    numbers that whole steps lead to: from `low`, or else from `high`, or else from 0.
        options     the allocations among which the optimum is taken, each with what all `get` and its `cost`
        tree        a list of nodes, with the root first. A child is the index of a later node, or null for no outcome.
                      {"sign": form, "then": [child if below 0, child if 0, child if above 0]}
                      {"highest": [forms], "then": [for each form, the child if it is the first highest]}
                      {"get": [forms], "pay": [forms], "burned": form, "cost": rational}, as means over any lottery
    claim           `figure` is an affine function of the AMOUNTS below. With a null `deviation`, it is claimed to be at
                    least 0, or exactly 0 if `equality` is true. Otherwise it is claimed that no agent raises it by
                    "any" other bid, or by a "higher" one. A miss of up to `tolerance` is forgiven.
    evidence        for each mechanism, a list of steps for each of its goals, in the order of `goals` below
    sha256          the digest of `code` and `premises`, so that a paper can cite them. It is no signature.

A goal is shown by cases. A case is a list of inequalities, which begins with the ranges, and a place in the tree for
the truth and for the lie. The step "truth" or "lie" splits a case at the test in that place, into all its branches. Any
other step closes a case: it gives multipliers for its inequalities, by their indices, under which they add up to a
contradiction (Farkas' lemma). Once the figure is known, the last inequality of a case says that the goal fails.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

FORMAT = 1
MAX_BYTES = 2**23
MAX_COMPARED = 1000

AMOUNTS = ("utility", "payment", "quantity", "revenue", "burned", "cost", "welfare", "optimum")
"""The first three are one agent's, and the figure is then claimed of each agent."""

NAMES = {
    "no agent raises utility by any other bid": "DSIC",
    "no agent raises -quantity by a higher bid": "monotone",
    "utility is at least 0": "ex post IR",
    "-optimum + welfare is at least 0": "efficient",
}
NOT_PROVED = [
    "that any program computes this tree",
    "that any costs and allocations in it are those of a setting",
    "anything about other bids, or other numbers of agents",
]

ZERO, ONE = Fraction(0), Fraction(1)


class UncheckableError(Exception):
    """The file is no certificate that this checker can read."""


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise UncheckableError(complaint)


# 1. Forms and inequalities ############################################################################################

Form = dict[str, Fraction]  # The key "1" holds the constant. No coefficient is 0.


class Inequality(NamedTuple):
    """The form is at least 0, or above 0 if it is strict."""

    form: Form
    strict: bool


def combined(terms: Iterable[tuple[Fraction | int, Form]]) -> Form:
    total: Form = {}
    for weight, form in terms:
        for name, coefficient in form.items():
            total[name] = total.get(name, ZERO) + weight * coefficient
    return {name: coefficient for name, coefficient in total.items() if coefficient}


def minus(form: Form, other: Form) -> Form:
    return combined([(1, form), (-1, other)])


def renamed(form: Form, names: dict[str, str]) -> Form:
    return combined((coefficient, {names.get(name, name): ONE}) for name, coefficient in form.items())


def is_contradiction(inequalities: list[Inequality], multipliers: dict[int, int]) -> bool:
    """Whether the sum has no variable left, and says that a negative number is at least 0, or that 0 is above 0."""
    if not all(0 <= index < len(inequalities) and weight > 0 for index, weight in multipliers.items()):
        return False
    total = combined((weight, inequalities[index].form) for index, weight in multipliers.items())
    constant = total.pop("1", ZERO)
    is_strict = any(inequalities[index].strict for index in multipliers)
    return not total and (constant < 0 or (constant == 0 and is_strict))


class Range(NamedTuple):
    low: Fraction | None
    high: Fraction | None
    step: Fraction | None

    @property
    def start(self) -> Fraction:
        return self.low if self.low is not None else self.high or ZERO


def tightened(form: Form, strict: bool, ranges: dict[str, Range]) -> Inequality:
    """If all its variables have steps, the form takes evenly spaced values. It is then at least the first allowed."""
    variables = [name for name in form if name != "1"]
    moves = [form[name] * (ranges[name].step or ZERO) for name in variables]
    if not moves or not all(moves):
        return Inequality(form, strict)
    spacing = Fraction(math.gcd(*(move.numerator for move in moves)), math.lcm(*(move.denominator for move in moves)))
    one_value = form.get("1", ZERO) + sum(form[name] * ranges[name].start for name in variables)
    least = one_value % spacing or (spacing if strict else ZERO)
    return Inequality(minus(form, {"1": least}), False)


# 2. Reading ###########################################################################################################


class Branch(NamedTuple):
    conditions: list[Inequality]
    child: int | None


class Leaf(NamedTuple):
    get: list[Form]
    pay: list[Form]
    burned: Form
    cost: Fraction


class Mechanism(NamedTuple):
    agents: int
    ranges: dict[str, Range]
    options: list[tuple[list[Form], Fraction]]
    tree: list[Leaf | list[Branch]]


class Claim(NamedTuple):
    figure: Form
    deviation: str | None
    equality: bool
    tolerance: Fraction


def load(path: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(pairs)) == len(pairs), "an object has the same key twice")
        return dict(pairs)

    with open(path, "rb") as file:
        content = file.read(MAX_BYTES + 1)
    need(len(content) <= MAX_BYTES, f"it is longer than {MAX_BYTES:,} bytes")
    return json.loads(content, object_pairs_hook=without_repeats)


def fields(item: Any, *keys: str) -> list[Any]:
    need(type(item) is dict and item.keys() == set(keys), f"an object must have exactly the keys {', '.join(keys)}")
    return [item[key] for key in keys]


def read_rational(text: Any) -> Fraction:
    need(type(text) is str and re.fullmatch("-?[0-9]+(/[1-9][0-9]*)?", text), 'a rational must be like "-2/3"')
    return Fraction(text)


def read_form(item: Any, variables: Iterable[str]) -> Form:
    need(all(name == "1" or name in variables for name in item), "a form has an unknown variable")
    return combined((read_rational(text), {name: ONE}) for name, text in item.items())


def read_range(item: Any) -> Range:
    low, high, step = (None if text is None else read_rational(text) for text in fields(item, "low", "high", "step"))
    need(low is None or high is None or low <= high, "a range is empty")
    need(step is None or step > 0, "a step must be above 0")
    return Range(low, high, step)


def read_mechanism(item: Any) -> Mechanism:
    agents, given, options, nodes = fields(item, "agents", "ranges", "options", "tree")
    need(type(agents) is int and 0 < agents <= len(given) and nodes, "a mechanism needs agents, ranges and a tree")
    names = [f"b{k + 1}" for k in range(agents)] + [f"p{k + 1}" for k in range(len(given) - agents)]
    ranges = dict(zip(names, map(read_range, fields(given, *names)), strict=True))

    def for_each_agent(forms: Any) -> list[Form]:
        need(type(forms) is list and len(forms) == agents, "a list must have a form for each agent")
        return [read_form(form, ranges) for form in forms]

    tree: list[Leaf | list[Branch]] = []
    for index, node in enumerate(nodes):
        if "then" in node:
            is_later = all(
                child is None or (type(child) is int and index < child < len(nodes)) for child in node["then"]
            )
            need(is_later, "a child must be null, or the index of a later node")
            tree.append(read_test(node, ranges))
        else:
            get, pay, burned, cost = fields(node, "get", "pay", "burned", "cost")
            tree.append(Leaf(for_each_agent(get), for_each_agent(pay), read_form(burned, ranges), read_rational(cost)))
    pairs = (fields(option, "get", "cost") for option in options)
    return Mechanism(agents, ranges, [(for_each_agent(get), read_rational(cost)) for get, cost in pairs], tree)


def read_test(node: Any, ranges: dict[str, Range]) -> list[Branch]:
    """Its branches. Between them they cover all numbers, whatever the certificate says."""
    if "sign" in node:
        given, (if_below, if_zero, if_above) = fields(node, "sign", "then")
        form = read_form(given, ranges)
        below, at_most = Inequality(minus({}, form), True), Inequality(minus({}, form), False)
        above, at_least = Inequality(form, True), Inequality(form, False)
        if if_zero == if_below:
            return [Branch([at_most], if_below), Branch([above], if_above)]
        if if_zero == if_above:
            return [Branch([below], if_below), Branch([at_least], if_above)]
        return [Branch([below], if_below), Branch([at_most, at_least], if_zero), Branch([above], if_above)]

    given, children = fields(node, "highest", "then")
    need(0 < len(given) == len(children) <= MAX_COMPARED, "each form that may be highest needs a child")
    forms = [read_form(form, ranges) for form in given]

    def is_first_highest(place: int) -> list[Inequality]:
        return [Inequality(minus(forms[place], rival), k < place) for k, rival in enumerate(forms) if k != place]

    return [Branch(is_first_highest(place), child) for place, child in enumerate(children)]


def read_claim(item: Any) -> Claim:
    figure, deviation, equality, tolerance = fields(item, "figure", "deviation", "equality", "tolerance")
    claim = Claim(read_form(figure, AMOUNTS), deviation, equality, read_rational(tolerance))
    need(deviation in (None, "any", "higher") and type(equality) is bool, "its deviation or its equality is unknown")
    need(claim.tolerance >= 0, "the tolerance is negative")
    need(
        not deviation or not (equality or {"welfare", "optimum"} & claim.figure.keys()), "that deviation has no meaning"
    )
    # The optimum is a maximum, so the figure is at least 0 exactly if it is so with each option in that place.
    need("optimum" not in claim.figure or (claim.figure["optimum"] < 0 and not equality), "the optimum must lower it")
    return claim


# 3. Goals #############################################################################################################


def amount(name: str, leaf: Leaf, agent: int, option: Any) -> Form:
    """The variable "value" is the agent's true value, which under a lie is not its bid."""

    def worth(variable: str, quantity: Form) -> Form:
        need(quantity.keys() <= {"1"}, "a quantity depends on the bids, so its worth is not linear")
        return combined([(quantity.get("1", ZERO), {variable: ONE})])

    def welfare(get: list[Form], cost: Fraction) -> Form:
        return minus(combined((1, worth(f"b{k + 1}", quantity)) for k, quantity in enumerate(get)), {"1": cost})

    formulas: dict[str, Callable[[], Form]] = {
        "utility": lambda: minus(worth("value", leaf.get[agent]), leaf.pay[agent]),
        "payment": lambda: leaf.pay[agent],
        "quantity": lambda: leaf.get[agent],
        "revenue": lambda: combined((1, paid) for paid in leaf.pay),
        "burned": lambda: leaf.burned,
        "cost": lambda: {"1": leaf.cost},
        "welfare": lambda: welfare(leaf.get, leaf.cost),
        "optimum": lambda: welfare(*option),
        "1": lambda: {"1": ONE},
    }
    return formulas[name]()


class Case(NamedTuple):
    inequalities: list[Inequality]
    truth: int | None
    lie: int | None


class Goal:
    """That a figure is at least -`tolerance`, or that one agent's `deviation` raises it by no more than that."""

    def __init__(
        self,
        mechanism: Mechanism,
        figure_at: Callable[[Leaf], Form],
        agent: int = 0,
        deviation: str | None = None,
        tolerance: Fraction = ZERO,
        *,
        skips_gaps: bool = True,
    ) -> None:
        self.tree, self.deviation, self.tolerance = mechanism.tree, deviation, tolerance
        self.bid = f"b{agent + 1}"
        self.ranges = {**mechanism.ranges, "lie": mechanism.ranges[self.bid]}
        self.names = {"truth": {"value": self.bid}, "lie": {"value": self.bid, self.bid: "lie"}}
        self.branches = cache(self.branches_at)

        # The figure is known at a node if it is the same at all the leaves below. Once it is shown that no bids reach
        # a gap, which is a null child, the gaps below a node make no difference.
        self.known: dict[int | None, Form | None] = {None: None}
        for index, node in reversed(list(enumerate(self.tree))):
            if isinstance(node, Leaf):
                self.known[index] = figure_at(node)
            else:
                below = [self.known[child] for _, child in node if child is not None or not skips_gaps]
                self.known[index] = below[0] if below and all(each == below[0] for each in below) else None

    def first_case(self) -> Case:
        inequalities = []
        for name, (low, high, _) in self.ranges.items():
            if low is not None:
                inequalities.append(Inequality(minus({name: ONE}, {"1": low}), False))
            if high is not None:
                inequalities.append(Inequality(minus({"1": high}, {name: ONE}), False))
        if self.deviation == "higher":
            inequalities.append(tightened({"lie": ONE, self.bid: -ONE}, True, self.ranges))
        return Case(inequalities, 0, 0)

    def branches_at(self, index: int | None, side: str) -> list[Branch]:
        """As the truth or the lie meets them."""
        node = self.tree[index] if index is not None else None
        if not isinstance(node, list):
            raise UncheckableError("a step splits where there is no test")
        return [
            Branch([tightened(renamed(form, self.names[side]), strict, self.ranges) for form, strict in own], child)
            for own, child in node
        ]

    def split(self, case: Case, side: str) -> list[Case]:
        index = case.truth if side == "truth" else case.lie
        return [
            Case(case.inequalities + conditions, *((child, case.lie) if side == "truth" else (case.truth, child)))
            for conditions, child in self.branches(index, side)
        ]

    def inequalities(self, case: Case) -> list[Inequality]:
        """Those of the case, and that the goal fails there if the figure is known."""
        truth = self.known[case.truth]
        lie = self.known[case.lie] if self.deviation else {}
        if truth is None or lie is None:
            return case.inequalities
        gain = minus(renamed(lie, self.names["lie"]), renamed(truth, self.names["truth"]))
        return [*case.inequalities, tightened(minus(gain, {"1": self.tolerance}), True, self.ranges)]

    def is_shown_by(self, steps: list[Any]) -> bool:
        """The cases are taken depth first, and the branches of a test in order."""
        open_cases = [self.first_case()]
        for step in steps:
            if not open_cases:
                return False
            case = open_cases.pop()
            if step in ("truth", "lie"):
                open_cases += reversed(self.split(case, step))
                continue
            need(type(step) is dict, 'a step must be "truth", "lie" or an object of multipliers')
            need(all(type(weight) is int for weight in step.values()), "a multiplier must be an integer")
            if not is_contradiction(self.inequalities(case), {int(index): weight for index, weight in step.items()}):
                return False
        return not open_cases


def goals(mechanism: Mechanism, claim: Claim) -> Iterator[tuple[str, Goal]]:
    """First, that all bids reach a leaf. Then the claim, by agent, by option and by sign."""
    yield "that all bids have an outcome", Goal(mechanism, lambda leaf: {}, skips_gaps=False)

    def figure(agent: int, option: Any, sign: int, leaf: Leaf) -> Form:
        return combined((sign * weight, amount(name, leaf, agent, option)) for name, weight in claim.figure.items())

    is_personal = claim.deviation or claim.figure.keys() & AMOUNTS[:3]
    options = mechanism.options if "optimum" in claim.figure else [None]
    need(options, "the optimum needs options")
    for agent in range(mechanism.agents if is_personal else 1):
        for option in options:
            for sign in (1, -1) if claim.equality else (1,):
                goal = Goal(mechanism, partial(figure, agent, option, sign), agent, claim.deviation, claim.tolerance)
                yield f"the claim for agent {agent + 1}" if is_personal else "the claim", goal


# 4. Checking ##########################################################################################################


def digest(code: Any, premises: Any) -> str:
    return hashlib.sha256(json.dumps([code, premises], sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def check(document: Any) -> list[str]:
    """A sentence for each thing that is wrong. With none, the claim is proved."""
    try:
        return list(faults(document))
    except (TypeError, ValueError, AttributeError) as error:
        raise UncheckableError(f"it is not in the format of a proof ({error})") from None


def faults(document: Any) -> Iterator[str]:
    need(type(document) is dict and document.get("scope") == "proof", 'its scope is not "proof"')
    need(type(document.get("format")) is int and document["format"] == FORMAT, "its format is not the integer 1")
    keys = ("code", "premises", "claim", "evidence", "sha256")
    *_, code, premises, claim, evidence, sha256 = fields(document, "format", "scope", *keys)
    fields(code, "takes", "returns", "numbers", "parameters")
    need(premises and len(premises) == len(evidence), "it needs mechanisms, and evidence for each")

    if sha256 != digest(code, premises):
        yield "Wrong. The digest does not fit. The file has been changed since it was written."
    for mechanism, lists in zip(map(read_mechanism, premises), evidence, strict=True):
        left = iter(lists)
        for words, goal in goals(mechanism, read_claim(claim)):
            if not goal.is_shown_by(next(left, [])):
                yield f"Wrong. With {mechanism.agents} agents, the evidence does not show {words}."
                break


def conclusion(document: Any) -> list[str]:
    """What a certificate has proved, once it is found right."""
    claim = read_claim(document["claim"])
    terms = (
        str(weight) if name == "1" else {ONE: "", -ONE: "-"}.get(weight, f"{weight} ") + name
        for name, weight in sorted(claim.figure.items())
    )
    figure = " + ".join(terms).replace("+ -", "- ") or "0"
    statement = f"{figure} is {'exactly' if claim.equality else 'at least'} 0"
    if claim.deviation:
        statement = f"no agent raises {figure} by {'any other' if claim.deviation == 'any' else 'a higher'} bid"

    if claim.tolerance:
        lines = [f"In the tree, {statement}, but for a miss of up to {claim.tolerance}."]
    else:
        lines = [f"The tree is {NAMES[statement]}." if statement in NAMES else f"In the tree, {statement}."]
    for mechanism in map(read_mechanism, document["premises"]):
        names: dict[str, list[str]] = {}
        for name, own in mechanism.ranges.items():
            is_an_ask = document["code"]["takes"] == "asks" and name[0] == "b"
            names.setdefault(in_words(own, -1 if is_an_ask else 1), []).append("-" * is_an_ask + name)
        scope = "; ".join(f"{', '.join(variables)} {words}" for words, variables in names.items())
        lines.append(f"That is for {mechanism.agents} agents, and all {scope}.")
    return lines


def in_words(own: Range, sign: int) -> str:
    low, high = [None if end is None else sign * end for end in own[:2]][::sign]
    span = f"from {'minus infinity' if low is None else low} to {'infinity' if high is None else high}"
    return f"{span}, in steps of {own.step} from {sign * own.start}" if own.step else span


def main(arguments: list[str]) -> int:
    try:
        need(len(arguments) == 1, "give one file: python proof_checker.py FILE")
        document = load(arguments[0])
        wrong = check(document)
        lines = wrong or ["The claim holds of the tree in the certificate.", *conclusion(document)]
        print(*lines, *(f"Not proved: {text}." for text in NOT_PROVED if not wrong), sep="\n", flush=True)
    except (Exception, KeyboardInterrupt) as error:  # Python would exit with 1, which means that the claim is wrong.
        print(f"Not checked: {error if isinstance(error, UncheckableError) else repr(error)}.", file=sys.stderr)
        return 2
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
