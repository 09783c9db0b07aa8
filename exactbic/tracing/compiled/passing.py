"""The compiled functions that need no model, since they only keep their arguments or apply operators to them."""

import bisect
import builtins
import collections
import contextvars
import functools
import heapq
import itertools
import math
import operator
import os
import queue
import sys
import types
import weakref
from collections import OrderedDict, defaultdict, deque

from exactbic.tracing.compiled.row import CompiledRow, methods, rows

_ARITHMETIC = "add sub mul truediv floordiv mod pow iadd isub imul itruediv ifloordiv lt le gt ge eq ne"
_ITERATORS: tuple[type, ...] = (type(iter([])), type(iter(())), map, zip, enumerate)
_COUNTS_ELEMENTS = vars(collections)["_count_elements"]
"""The compiled part of `Counter`."""

_NUMBERS = [
    *rows("x", abs, bool, hash, math.floor, math.ceil, math.trunc, operator.index, operator.truth, operator.not_),
    *rows("x", operator.neg, operator.pos, operator.abs),
    *rows("x, y", divmod, *(getattr(operator, name) for name in _ARITHMETIC.split())),
    *rows("base, exp, mod", pow),
    *rows("number, ndigits", round),
    *rows("iterable, start", math.prod),
    *rows("*numbers", range, slice),
]

_ITERATION = [
    *rows("iterable", iter, any, all, reversed, itertools.cycle, itertools.pairwise),
    *rows("iterables", itertools.chain.from_iterable),
    *rows("iterator, default", next),
    *rows("iterable, start", enumerate),
    *rows("iterable, *numbers", itertools.islice, itertools.tee),
    *rows("iterable, r", itertools.combinations, itertools.combinations_with_replacement, itertools.permutations),
    *rows("*iterables", itertools.chain),
    *rows("*iterables, strict", zip),
    *rows("*iterables, fillvalue", itertools.zip_longest),
    *rows("*iterables, repeat", itertools.product),
    *rows("object, times", itertools.repeat),
    *rows("start, step", itertools.count),
    *rows("data, selectors", itertools.compress),
    *rows("function(), *iterables, strict", map),
    *rows("function(), iterable", filter, itertools.filterfalse, itertools.takewhile, itertools.dropwhile),
    *rows("function(), iterables", itertools.starmap),
    *rows("function(), iterable, initial", functools.reduce),
    *rows("iterable, func(), initial", itertools.accumulate),
    *rows("iterable, key()", itertools.groupby),
    *rows("self", *(vars(kind)["__next__"] for kind in _ITERATORS)),
    *rows("self, *items", *methods(types.GeneratorType, "send throw close __next__")),
]

_CONTAINERS = [
    *rows("iterable", list, tuple, set, frozenset),
    *rows("iterable, maxlen", deque),
    *rows("*pairs, **fields", dict, OrderedDict, types.SimpleNamespace),
    *rows("function(), *pairs, **fields", defaultdict),
    *rows("iterable, value", dict.fromkeys, OrderedDict.fromkeys),
    *rows("mapping", types.MappingProxyType),
    *rows("mapping, iterable", _COUNTS_ELEMENTS),
    *rows("self, *items", *methods(list, "append insert pop remove clear copy reverse index count")),
    *rows("self, *items", *methods(list, "__getitem__ __setitem__ __delitem__ __contains__ __len__ __iter__")),
    *rows("self, *items", *methods(tuple, "index count __getitem__ __contains__ __len__ __iter__")),
    *rows("self, *items", *methods(deque, "append appendleft insert pop popleft remove clear copy")),
    *rows("self, *items", *methods(deque, "reverse rotate index count __getitem__")),
    *rows("self, *items", *methods(set, "add discard remove pop clear copy __contains__")),
    *rows("self, *iterables", list.extend, list.__init__, deque.extend, deque.extendleft),
    *rows("self, *iterables", *methods(set, "update union intersection difference issubset issuperset isdisjoint")),
    *rows("self, *items", *methods(dict, "get pop popitem setdefault clear copy keys values items")),
    *rows("self, *items", *methods(dict, "__getitem__ __setitem__ __delitem__ __contains__ __len__ __iter__")),
    *rows(
        "self, *items, last", *methods(OrderedDict, "pop popitem setdefault move_to_end clear copy keys values items")
    ),
    *rows("self, *items", *methods(types.MappingProxyType, "get keys values items")),
    *rows("self, *pairs, **fields", dict.update, dict.__init__, OrderedDict.update),
    *rows("self, key(), reverse", list.sort),
    *rows("items, *numbers", operator.getitem, operator.setitem, operator.contains, operator.countOf),
    *rows("items, *numbers", heapq.heapify, heapq.heappush, heapq.heappop, heapq.heappushpop, heapq.heapreplace),
    *rows("a, x, lo, hi, key()", bisect.bisect_left, bisect.bisect_right, bisect.insort_left, bisect.insort_right),
    *rows("*items", operator.itemgetter),
    *rows("self, items", operator.itemgetter.__call__),
]

_OBJECTS = [
    *rows("object, name, *items", getattr, setattr, delattr),
    *rows("object, name, *items", *methods(object, "__getattribute__ __setattr__ __delattr__")),
    *rows("object", callable, object.__init__),
    *rows("self, object", operator.attrgetter.__call__),
    *rows("cls, *iterables", object.__new__, tuple.__new__),
    *rows("*items", BaseException),
    *rows("self, *items", BaseException.__init__, Exception.__init__),
    *rows("object, *functions()", weakref.ref),
    *rows("path", os.fspath),
    *rows("function(), *items, **fields", operator.call, functools.partial),
    *rows("mycmp()", functools.cmp_to_key),
    *rows("self, obj", type(functools.cmp_to_key(max)).__call__),
    *rows("self, *items, **fields", type(functools.cache(max)).__call__),
    *rows("*functions()", property, staticmethod, classmethod),
]

_SCHEDULING = [
    *rows("self, *items", *methods(queue.SimpleQueue, "put put_nowait get get_nowait empty qsize")),
    *rows("self, *items", *methods(contextvars.ContextVar, "set get")),
    *rows("self, function(), *items, **fields", contextvars.Context.run),
]

FROM_THE_CALLERS_FRAME = (super, locals, globals, vars, dir, sys._getframe, vars(builtins)["__build_class__"])
"""These look at the frame that calls them, and at no number. So nothing of ours may come in between."""

ROWS = [*_NUMBERS, *_ITERATION, *_CONTAINERS, *_OBJECTS, *_SCHEDULING]


def rows_for_asyncio() -> list[CompiledRow]:
    from asyncio import Future

    return rows("self, *items", *methods(Future, "set_result result exception done"))
