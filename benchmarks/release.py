"""This checkout beside a release, each in processes of its own. The release comes from git."""

import compileall
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "ce25644"
ROOT = Path(__file__).parents[1]

_ASSERTIONS = """
import os
from exactbic import Distribution, Instance, Outcome
from exactbic.testing import assert_bic

def auction(reserve):
    def second_price(bids):
        winner = bids.index(max(bids))
        sold = bids[winner] >= reserve
        return Outcome({winner}, {winner: max(reserve, sorted(bids)[-2])}) if sold else Outcome(set(), {})
    return second_price

started = sum(os.times()[:4])  # Any copy of the process counts too.
for test in range(100):
    assert_bic(Instance([Distribution([1, 2, 3 + test])] * (2 + test % 2), auction(test % 3)))
print(sum(os.times()[:4]) - started)
"""


@contextmanager
def checkouts(commit=COMMIT):
    """A folder with our package, and one with the release's. Both have their bytecode, as installed packages do."""
    with TemporaryDirectory() as ours, TemporaryDirectory() as theirs:
        shutil.copytree(ROOT / "exactbic", Path(ours, "exactbic"))
        archive = subprocess.check_output(["git", "archive", commit, "exactbic"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=theirs, check=True)
        for folder in (ours, theirs):
            compileall.compile_dir(folder, quiet=1)
        yield ours, theirs


def certify_appendix_c(folder):
    command = [sys.executable, "-m", "exactbic", "certify", ROOT / "cases/appendix-c.toml"]
    return subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout


def seconds_for_assertions(folder):
    """Imports are left out, which would flatter the slower of the two."""
    return float(subprocess.check_output([sys.executable, "-c", _ASSERTIONS], cwd=folder))
