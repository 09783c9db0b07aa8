"""Every example in the README and the manual runs, page by page, in a scratch folder that holds `cases/`.

A block with `title="NAME"` is written to that file. `python` blocks are run, and `pycon` blocks are doctests. In a
`console` block each `$` line must exit with 0, or with the N of a closing `# exit N`, and print what follows it, if
anything does; `...` stands for any text. Other `toml` and `json` blocks must parse. `sh` is for installing and for
benchmarks, and `text` for what is not code.
"""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

pytestmark = pytest.mark.forks

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_line(line, cli):
    """Its exit status, and all that it prints. A plain command of ours runs in this process, which is much faster."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "exactbic" and not {">", "|", "&&"} & set(arguments):
        run = cli(*arguments)
        return run.status, run.err + run.out
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        line, shell=True, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
    )
    return done.returncode, done.stdout


def run_console(text, cli):
    for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        line, _, shown = entry.partition("\n")
        status, printed = run_line(line, cli)
        expected = re.search(r"# exit (\d)", line)
        assert status == (int(expected[1]) if expected else 0), f"{line}\n{printed}"
        assert not shown.strip() or doctest.OutputChecker().check_output(shown, printed, LOOSELY), printed


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch, cli):
    text = page.read_text(encoding="utf-8")
    if '["node"' in text and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=LOOSELY).run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "console":
            run_console(code, cli)
        elif language in ("toml", "json"):
            assert (tomllib if language == "toml" else json).loads(code)
        else:
            assert language in ("sh", "text"), f"a block in {language or 'no language'} would not be run"


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_text_names_each_file_that_it_shows(page):
    """A block's title is not rendered."""
    titles = [title for _, title, _ in BLOCK.findall(page.read_text(encoding="utf-8")) if title]
    assert [title for title in titles if title not in prose(page)] == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in prose(PAGES[0])] == []
