"""Proving second price for all bids, beside CrossHair's check of one agent of it. It needs `crosshair-tool`."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

AUCTION = """
def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]
"""

CASE = """
agents = [{ count = 5, values = [1, 2, 3] }]
algorithm = { python = "auction.py:second_price", returns = "winner-price" }
"""

CONTRACT = '''
def utility(value, bids):
    winner, price = second_price(bids)
    return value - price if winner == 0 else 0

def no_lie_pays(value: int, lie: int, b: int, c: int, d: int, e: int) -> bool:
    """
    pre: value >= 0 and lie >= 0 and b >= 0 and c >= 0 and d >= 0 and e >= 0
    post: _
    """
    return utility(value, [value, b, c, d, e]) >= utility(value, [lie, b, c, d, e])
'''


def timed(folder, expected, *arguments):
    """The seconds of a whole process, which must print `expected`."""
    start = perf_counter()
    done = subprocess.run([sys.executable, "-m", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    assert expected in done.stdout, done.stdout + done.stderr
    return perf_counter() - start


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for name, text in (("auction.py", AUCTION), ("case.toml", CASE), ("contract.py", AUCTION + CONTRACT)):
            Path(folder, name).write_text(text)
        ours = min(timed(folder, "Proved.", "exactbic", "prove", "case.toml") for _ in range(5))
        print(f"prove, all of 5 agents, on real bids: {ours:.2f} s")
        if find_spec("crosshair") is None:
            sys.exit("CrossHair was not measured: it is not installed.")
        options = ("--report_all", "--per_condition_timeout=900", "--max_uninteresting_iterations=1000000")
        theirs = timed(folder, "Confirmed over all paths", "crosshair", "check", "contract.py", *options)
        print(f"CrossHair, one of 5 agents, on integers: {theirs:.1f} s, which is {theirs / ours:.0f} times as long")
