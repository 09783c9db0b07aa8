"""The contributors' recipe for a new property, followed to the letter in a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import exactbic

PAGE = Path(__file__).parents[2] / "docs" / "contributors" / "working.md"

USE = """
from fractions import Fraction

from exactbic import Distribution, GeneralInstance, Instance, Outcome, catalog, certify, design, prove, search
from exactbic.cli import main


def second_price(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: sorted(bids)[-2]})


low, high = "top-payment<=2", "top-payment<=3"
priors, setting = [Distribution([1, 2, 3])] * 2, catalog.SingleItem()
auction = Instance(priors, second_price, setting)
for instance in (auction, GeneralInstance(priors, second_price, setting)):
    report = certify(instance, require=[high, low])
    assert (report.holds(low), report.holds(high), report.algorithm.top_payment) == (False, True, False)

many = Instance([Distribution(range(1, 21))] * 6, second_price)
report = certify(many, require=["top-payment<=19", "top-payment<=20"])
assert report.method == "tracing" and report.holds("top-payment<=20")
assert report.algorithm.top_payment_witness.payment == 20

assert prove(auction, low).status == "refuted" and prove(auction, high, values="0..3").status == "proved"
assert search(auction, low, seed=0).status == "found"

for cap in (Fraction(1, 2), 2, 3):
    by_the_property = design(priors, setting, objective="revenue", require=f"top-payment<={cap}")
    assert by_the_property.value == design(priors, setting, objective="revenue", max_payment=cap).value
assert by_the_property.value > design(priors, setting, objective="revenue", require="top-payment<=1/2").value

print(certify(auction, require=low))
main(["prove", "--help"])
"""


def test_one_file_is_enough(tmp_path):
    shutil.copytree(Path(exactbic.__file__).parent, tmp_path / "exactbic")
    (recipe,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "exactbic" / "properties" / "top_payment.py").write_text(recipe, encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "At bids (3, 3) someone pays 3, which is 1 too much." in " ".join(run.stdout.split())
    assert '\n  "top-payment<=R" ' in run.stdout
