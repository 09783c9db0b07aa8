"""This checkout beside the last release, for the benchmarks that also watch for a slowdown. It comes from git."""

import compileall
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "a8dbe95"
ROOT = Path(__file__).parents[1]


@contextmanager
def checkouts():
    """A folder with our package, and one with the release's. Both have their bytecode, as installed packages do."""
    with TemporaryDirectory() as ours, TemporaryDirectory() as theirs:
        shutil.copytree(ROOT / "exactbic", Path(ours, "exactbic"))
        archive = subprocess.check_output(["git", "archive", COMMIT, "exactbic"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=theirs, check=True)
        for folder in (ours, theirs):
            compileall.compile_dir(folder, quiet=1)
        yield ours, theirs
