"""A copy of a user's function in which a call, an `is` and an f-string each pass through a hook.

Python lets no object have a say in those. The copy runs only while the function is traced: each path is replayed on
the function as it was written. A function whose source is not at hand, or has changed, gets no copy.
"""

import ast
import linecache
import warnings
from collections import defaultdict
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from exactbic.calling.reach.bytecode import with_inner
from exactbic.tracing.disguises import hooks
from exactbic.tracing.values.opaque import TEXT_METHODS

_HOOKS = "<the hooks of exactbic>"
"""This constant holds the place of the module, so that no name is added to the user's."""
_NEW_LISTS = (ast.List, ast.ListComp, ast.Call)
_Function = ast.FunctionDef | ast.AsyncFunctionDef


def rewritten(function: FunctionType) -> CodeType | None:
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    if code not in (copies := _copies(code.co_filename, source)):
        linecache.checkcache(code.co_filename)
        copies = _copies(code.co_filename, "".join(linecache.getlines(code.co_filename, function.__globals__)))
    return copies.get(code)


@lru_cache(64)
def _copies(file: str, source: str) -> dict[CodeType, CodeType]:
    """For the code of each function as this source compiles, its copy."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            written = _by_place(compile(tree, file, "exec", dont_inherit=True))
            changed = ast.fix_missing_locations(_Rewriter().visit(tree))
            copies = _by_place(_with_hooks(compile(changed, file, "exec", dont_inherit=True)))
    except (SyntaxError, ValueError, RecursionError):
        return {}
    matching = (place for place in written if len(written[place]) == len(copies[place]))
    pairs = (pair for place in matching for pair in zip(written[place], copies[place], strict=True))
    return {code: copy for code, copy in pairs if code.co_freevars == copy.co_freevars}


def _by_place(module: CodeType) -> dict[tuple[str, int], list[CodeType]]:
    codes = defaultdict(list)
    for code in with_inner(module):
        codes[code.co_qualname, code.co_firstlineno].append(code)
    return codes


def _with_hooks(code: CodeType) -> CodeType:
    def filled(constant: object) -> object:
        if isinstance(constant, CodeType):
            return _with_hooks(constant)
        return hooks if type(constant) is str and constant == _HOOKS else constant

    return code.replace(co_consts=tuple(map(filled, code.co_consts)))


def _hook(function: Any, place: ast.AST, *arguments: ast.expr) -> ast.Call:
    named = ast.Attribute(ast.Constant(_HOOKS), function.__name__, ast.Load())
    return ast.copy_location(ast.Call(named, list(arguments), []), place)


class _Rewriter(ast.NodeTransformer):
    def __init__(self) -> None:
        self._function: _Function | None = None
        self._own_lists: set[str] = set()

    def visit_FunctionDef(self, node: _Function) -> ast.AST:
        outer = self._function, self._own_lists
        self._function, self._own_lists = node, _own_lists(node)
        self.generic_visit(node)
        self._function, self._own_lists = outer
        return node

    visit_AsyncFunctionDef = visit_FunctionDef  # noqa: N815

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        outer, self._own_lists = self._own_lists, set()
        self.generic_visit(node)
        self._own_lists = outer
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """The call is still made from the user's own frame, as `super()` needs."""
        self.generic_visit(node)
        node.func = _hook(hooks.callee, node.func, node.func)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if len(node.ops) > 1 or not isinstance(node.ops[0], ast.Is | ast.IsNot):
            return node
        same = _hook(hooks.same, node, node.left, node.comparators[0])
        return same if isinstance(node.ops[0], ast.Is) else ast.copy_location(ast.UnaryOp(ast.Not(), same), node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _hook(hooks.modulo, node, node.left, node.right) if isinstance(node.op, ast.Mod) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        self.generic_visit(node)
        return _hook(hooks.joined, node, *node.values)

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.AST:
        self.generic_visit(node)
        return _hook(hooks.field, node, node.value, ast.Constant(node.conversion), node.format_spec or ast.Constant(""))

    def visit_Return(self, node: ast.Return) -> ast.AST:
        self.generic_visit(node)
        if node.value and self._function and self._function.name in TEXT_METHODS:
            node.value = _hook(hooks.real_text, node, node.value)
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        """`bids.sort(...)` becomes `bids = sorting([bids])(...)`, which may put ranks on demand in the list's place."""
        match node.value:
            case ast.Call(ast.Attribute(ast.Name(name) as held, "sort")) as call if name in self._own_lists:
                self.generic_visit(call)
                call.func = _hook(hooks.sorting, call, ast.List([held], ast.Load()))
                return ast.copy_location(ast.Assign([ast.Name(name, ast.Store())], call), node)
        return self.generic_visit(node)


def _own_lists(function: _Function) -> set[str]:
    """Its local names that only ever get a new object. The reference that such a name holds is always counted."""
    nodes = list(ast.walk(function))
    inner = (node for node in nodes[1:] if isinstance(node, _Function | ast.ClassDef))
    of_others = {id(node) for scope in inner for node in ast.walk(scope)}
    given_new = {
        id(target)
        for node in nodes
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, _NEW_LISTS)
        for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
    }
    stores = [node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    shared = {name for node in nodes if isinstance(node, ast.Global | ast.Nonlocal) for name in node.names}
    shared |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    shared |= {node.id for node in stores if id(node) not in given_new}
    return {node.id for node in stores if id(node) not in of_others} - shared
