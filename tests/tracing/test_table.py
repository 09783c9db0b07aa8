"""Every row of the table of compiled functions, with each parameter by position and by keyword, against the real one.

The parameters are those of the row and those of the function's own signature, so one that the row leaves out is tried
too. Arguments are drawn until the real function accepts them. The call is then traced, and each path must give what
the real function does at every profile that passes its tests.
"""

import inspect
import io
import random
import warnings
from contextlib import redirect_stdout
from fractions import Fraction
from functools import cache
from itertools import product

import pytest

from exactbic import Algorithm, Distribution, Instance
from exactbic.calling.checks.rounding import is_close
from exactbic.model.domain import domain_of
from exactbic.paths.expressions import EndlessAlgebra, value_at
from exactbic.tracing.all_bids import AllBidsTracer
from exactbic.tracing.compiled.calling import TABLE, add_rows_for_asyncio

PRELUDE = """
import asyncio, collections, contextvars, datetime, functools, io, itertools, logging, operator, queue, time, types
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Number
import numpy as np
from exactbic import Outcome

class Plain:
    def charge(self, price):
        self.price = price

LOOP = asyncio.new_event_loop()
LOOP.close()

def filled(holder, method, item):
    getattr(holder, method)(item)
    return holder

def catching(bid):
    def generator():
        try:
            yield
        except ValueError:
            yield bid
    return filled(generator(), 'send', None)

def numbers_in(item, depth=0):
    '''All that can be told of a result. Numbers stay symbolic, so a wrong expression shows at other bids.'''
    if isinstance(item, bool | np.bool_) or item is None:
        return [7 if item else 5]
    if isinstance(item, Number):
        return [item, len(type(item).__name__)]
    if isinstance(item, str):
        return [] if "0x" in item else [sum(map(ord, item))]
    if isinstance(item, np.ndarray):
        return [*item.shape, *numbers_in(item.tolist(), depth)]
    if isinstance(item, Mapping):
        return numbers_in(list(item.items()), depth)
    if isinstance(item, Iterator) and not isinstance(item, io.IOBase):
        return numbers_in(list(itertools.islice(item, 4)), depth)
    if isinstance(item, list | tuple | set | frozenset | range | collections.deque) and depth < 4:
        return [len(item), *(number for entry in item for number in numbers_in(entry, depth + 1))]
    return [len(type(item).__name__)]

def seen(result, arguments, bid, is_blank):
    '''A result is written to as well, which shows whether it shares its entries with an argument.'''
    if isinstance(result, np.ndarray) and result.size and result.dtype != bool:
        result[... if is_blank else (0,) * result.ndim] = bid + 3
    numbers = numbers_in([result, arguments])
    return Outcome({0}, {0: sum((place + 1) * Fraction(number) for place, number in enumerate(numbers))})
"""

ARRAYS = ["np.array([a, b, 2])", "np.array([[a, 1], [b, 2]])", "[a, b, 2]", "np.array([2, 1, 3])", "a", "b"]
ANYTHING = [
    *("a", "a", "b", "b", "0", "1", "2", "True", "None", "[a, b, 2]", "[a, b, 2]", "(b, 1, a)", "[[a, b], [2, 1]]"),
    *(
        "{0: a, 1: b}",
        "iter([a, b])",
        "'real'",
        "f'{a}'",
        "[str(a), str(b)]",
        *["filled(Plain(), 'charge', a)"] * 3,
        "ValueError()",
    ),
]
FUNCTIONS = ["abs", "type", "max", "str", "operator.neg", "lambda *items: items[:1]", "list", "None"]
BY_NAME = {
    **dict.fromkeys(("function", "functions", "func", "key", "mycmp"), FUNCTIONS),
    **dict.fromkeys(("keepdims", "copy", "stable", "reverse", "strict", "subok", "flush"), ("True", "False", "a > b")),
    **dict.fromkeys(("shape", "kth", "n", "shift", "indices", "ndmin"), ("1", "2", "a", "-1", "(3, 1)", "(2, 2)")),
    **dict.fromkeys(("moment", "tz"), ("None", "a", "time.gmtime(0)")),
    **dict.fromkeys(("rel_tol", "abs_tol", "initial"), ("0", "1", "a")),
    "axis": ["None", "0", "1", "-1", "a % 2"],
    "axes": ["None", "(1, 0)"],
    "dtype": ["int", "object", "np.int64", "np.int8", "bool"],
    "kind": ["'stable'", "'quicksort'"],
    "order": ["'F'", "'C'"],
    "out": ["np.zeros(3, int)", "np.zeros(1, int)", "np.zeros(2, int)", "np.zeros((2, 2), int)"],
    "where": ["np.array([True, False, True])"],
    "arrays": ["[np.array([a, b]), np.array([2, a])]", "([[a, 1]], [[2, b]])"],
    "tup": ["[np.array([a, b]), np.array([2, a])]", "([[a, 1]], [[2, b]])"],
    "classes": ["int", "Number", "'real'", "'__array_ufunc__'"],
    "cls": ["Plain", "tuple"],
    "name": ["'real'", "'price'", "'price'"],
    "source": ["'a + b'"],
    "namespaces": ["{'a': a, 'b': b}"],
    "record": ["logging.makeLogRecord({'msg': a, 'levelno': 10})"],
    "file": ["io.StringIO()", "None"],
    "stream": ["io.StringIO()", "None"],
    "category": ["UserWarning"],
    "layout": ["'d'", "'4'"],
    "format": ["'%Y'"],
    "memo": ["{}"],
    "mapping": ["{0: a, 1: b}"],
}
OBJECTS = {
    "list": ["[a, b, 2]"],
    "tuple": ["(a, b, 2)"],
    "deque": ["collections.deque([a, b, 2])"],
    "set": ["{a, 2}"],
    "dict": ["{0: a, 1: b}"],
    "OrderedDict": ["collections.OrderedDict({0: a, 1: b})"],
    "mappingproxy": ["types.MappingProxyType({0: a, 1: b})"],
    "str": ["'<{}>'", "'<>'"],
    "ndarray": ARRAYS[:2] + ARRAYS[3:4],
    "ufunc": ["np.add", "np.maximum", "np.gcd", "np.subtract"],
    "generator": ["(bid for bid in (a, b))", "filled((bid for bid in (a, b)), 'send', None)", "catching(a)"],
    "list_iterator": ["iter([a, b])"],
    "tuple_iterator": ["iter((a, b))"],
    "map": ["map(abs, [a, b])"],
    "zip": ["zip([a], [b])"],
    "enumerate": ["enumerate([a, b])"],
    "itemgetter": ["operator.itemgetter(1)"],
    "attrgetter": ["operator.attrgetter('real')"],
    "KeyWrapper": ["functools.cmp_to_key(operator.sub)"],
    "_lru_cache_wrapper": ["functools.cache(lambda *items: items)"],
    "SimpleQueue": ["filled(queue.SimpleQueue(), 'put', a)"],
    "Future": ["asyncio.Future(loop=LOOP)", "filled(asyncio.Future(loop=LOOP), 'set_result', a)"],
    "ContextVar": ["contextvars.ContextVar('bid', default=1)"],
    "Context": ["contextvars.Context()"],
    "BaseException": ["ValueError()"],
    "Exception": ["ValueError()"],
    "object": ["types.SimpleNamespace(real=a)"],
    "TextIOWrapper": ["io.TextIOWrapper(io.BytesIO())"],
    "StringIO": ["io.StringIO()"],
    "Logger": ["logging.Logger('auction')"],
}
GRID = list(product(map(Fraction, (0, 1, 3)), repeat=2))
DRAWS = 120
PARTS = 16


@cache
def module():
    names = {"__name__": "generated"}
    exec(PRELUDE, names)
    return names


@cache
def made_by(expression):
    return eval(f"lambda a, b: {expression}", module())


def name_of(row):
    return getattr(row.function, "__qualname__", row.function.__name__)


def signatures(row):
    """The names of the parameters that may be given by position, and of all that may be given by keyword."""
    own = row.parameters
    positional = [each.name for each in own.positional]
    keywords = [*own.by_name, *["price"] * bool(own.further_keywords)]
    try:
        real = list(inspect.signature(row.function).parameters.values())
    except ValueError:
        real = []
    in_order = [each.name for each in real if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    positional += [own.further_positional.name] * 3 if own.further_positional else in_order[len(positional) :]
    keywords += [each.name for each in real if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return positional, list(dict.fromkeys(keywords))


def candidates(row, name, place):
    owner = name_of(row).rpartition(".")[0]
    if place == 0 and owner in OBJECTS and not inspect.isbuiltin(row.function):
        return OBJECTS[owner]
    is_numpys = owner in ("ndarray", "ufunc") or str(getattr(row.function, "__module__", "")).startswith("numpy")
    return BY_NAME.get(name) or (ARRAYS if is_numpys else ANYTHING + FUNCTIONS * (name == "default"))


def accepted(row, positional, keywords, chooser):
    """Arguments for these parameters that the real function takes, as expressions. Those with bids are preferred."""
    found = None
    for _ in range(DRAWS):
        by_position = [chooser.choice(candidates(row, name, place)) for place, name in enumerate(positional)]
        by_name = {name: chooser.choice(candidates(row, name, None)) for name in keywords}
        try:
            arguments = [made_by(each)(1, 2) for each in by_position]
            result = row.function(*arguments, **{name: made_by(each)(1, 2) for name, each in by_name.items()})
            module()["numbers_in"](result)  # An iterator may fail only once it is used.
        except Exception:
            continue
        found = by_position, by_name
        if any({"a", "b"} & {*compile(each, "", "eval").co_names} for each in (*by_position, *by_name.values())):
            break
    return found


def calls_of(row, seed=0):
    """Each number of arguments by position. Then each keyword, with whatever must come before or beside it."""
    chooser, (positional, keywords) = random.Random(f"{name_of(row)} {seed}"), signatures(row)
    by_count = {count: accepted(row, positional[:count], [], chooser) for count in range(len(positional) + 1)}
    calls = list(filter(None, by_count.values()))
    required = min((count for count, call in by_count.items() if call and count), default=0)
    for name in keywords:
        place = positional.index(name) if name in positional[:required] else required
        calls.append(accepted(row, positional[:place], positional[place:required] or [name], chooser))
    return list(filter(None, calls))


def rule_for(row, by_position, by_name):
    """A method is called on its object, as code does it."""
    is_method = inspect.ismethoddescriptor(row.function) and by_position and hasattr(row.function, "__objclass__")
    callee = f"getattr(given[0], {row.function.__name__!r})(*given[1:]" if is_method else "function(*given"
    source = f"""
def rule(bids):
    a, b = bids
    given, named = [{", ".join(by_position)}], dict({", ".join(f"{name}={each}" for name, each in by_name.items())})
    return seen({callee}, **named), [given, named], b, {"empty" in name_of(row) or "where" in by_name})
"""
    names = module() | {"function": row.function}
    exec(source, names)
    return names["rule"], source


def passes(outcomes, bids):
    def outcome(test):
        return value_at(test.expression, bids, {}) if test.relation == "value" else test.outcome_at(bids, {})

    return all(outcome(test) == expected for test, expected in outcomes.items())


def profiles_followed(rule, source):
    instance = Instance([Distribution([1])] * 2, Algorithm(rule, numbers="int"))
    algebra = EndlessAlgebra([Fraction(1)] * 2)
    # With no end to the bids, a call would be abandoned where it concretizes one, and the rest would go untested.
    domain = domain_of(instance.market, "0..100", None, whole=True)
    tracer = AllBidsTracer(instance, algebra, domain, concretizes_quantities=False)
    left, followed = list(GRID), 0
    while left:
        trace = tracer.trace(left[-1])
        covered = [bids for bids in left if bids == left[-1] or passes(trace.outcomes, bids)]
        for bids in covered if trace.path else ():
            assert is_close(trace.path.answer_at(bids), instance.answer(bids)), (source, bids)
            followed += 1
        left = [bids for bids in left if bids not in covered]
    return followed


def is_never_followed(row):
    """The outcome here depends on what these return, which no test on the bids accounts for."""
    return row.model is not None and getattr(row.model, "__name__", "") in ("_clock", "_of_a_time_or_now")


@pytest.mark.slow
@pytest.mark.parametrize("part", range(PARTS))
def test_each_row_with_each_parameter(part):
    with warnings.catch_warnings(action="ignore"), redirect_stdout(io.TextIOWrapper(io.BytesIO())):
        add_rows_for_asyncio()
        for row in TABLE[part::PARTS]:
            if row.function is id:  # No two calls give the same.
                continue
            calls = calls_of(row)
            assert calls, f"No call of {name_of(row)} was found that it accepts."
            followed = sum(profiles_followed(*rule_for(row, *call)) for call in calls)
            assert followed or is_never_followed(row), f"No call of {name_of(row)} was followed."
