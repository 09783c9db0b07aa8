"""The architecture page's recipe for a new property, followed to the letter in a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import exactbic

PAGE = Path(__file__).parents[2] / "docs" / "contributors" / "architecture.md"

USE = """
from exactbic import Distribution, GeneralInstance, Instance, catalog, certify, design, prove, search
from exactbic.cli import main

name, priors = "no-surplus", [Distribution([1, 2])] * 2
auction = Instance(priors, catalog.second_price(), catalog.SingleItem())
assert certify(auction, require=name).holds(name) is False
assert certify(GeneralInstance(priors, auction.algorithm), require=name).algorithm.no_surplus is False
assert prove(auction, name).status == "refuted"
assert search(auction, name, seed=0).status == "found"
assert design(priors, auction.setting, require=name).value == 0
print(certify(auction, require=name))
main(["prove", "--help"])
"""


def test_one_file_is_enough(tmp_path):
    shutil.copytree(Path(exactbic.__file__).parent, tmp_path / "exactbic")
    (recipe,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "exactbic" / "properties" / "no_surplus.py").write_text(recipe, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "At bids (2, 2) it collects 2 against a cost of 0." in " ".join(run.stdout.split())
    assert "\n  no-surplus " in run.stdout
