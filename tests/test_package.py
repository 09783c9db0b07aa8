"""What holds of the package as a whole: no imports in a circle, and public functions that explain themselves."""

import ast
import doctest
import inspect
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import exactbic
from exactbic import catalog, display, testing
from exactbic.design import Constraint, design
from exactbic.search import Claim, search

PACKAGE = Path(exactbic.__file__).parent
NAMES = {name: getattr(module, name) for module in (exactbic, testing) for name in module.__all__}
NAMES |= {"search": search, "Claim": Claim, "design": design, "Constraint": Constraint}
FUNCTIONS = [name for name, item in NAMES.items() if inspect.isfunction(item)]


def imports_in(node):
    """Those inside functions count too, and those that only a type checker follows do not."""
    if isinstance(node, ast.ImportFrom):
        yield from ((node.module, alias.name) for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child)


def test_no_files_import_each_other_in_a_circle():
    files = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    imported = {name.removesuffix(".__init__"): set() for name in files}
    for name, path in files.items():
        for module, item in imports_in(ast.parse(path.read_text(encoding="utf-8"))):
            submodule = f"{module}.{item}"
            imported[name.removesuffix(".__init__")].add(submodule if submodule in imported else module)
    assert set(TopologicalSorter(imported).static_order()) >= set(imported)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_names_every_option(name):
    assert all(each.kind is not each.VAR_KEYWORD for each in inspect.signature(NAMES[name]).parameters.values())


def test_a_package_that_can_be_called_has_its_functions_signature():
    assert inspect.signature(exactbic.search) == inspect.signature(search)


@pytest.mark.parametrize("name", [*FUNCTIONS, "Claim", "Constraint", "Instance", "GeneralInstance"])
def test_it_has_an_example_that_runs(name, cases, tmp_path, monkeypatch):
    (tmp_path / "cases").symlink_to(cases)
    monkeypatch.chdir(tmp_path)
    names = NAMES | {"catalog": catalog, "display": display}
    example = doctest.DocTestParser().get_doctest(NAMES[name].__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
