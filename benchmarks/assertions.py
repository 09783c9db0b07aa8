"""100 small `assert_bic` calls, beside a bare loop over their profiles and beside the last release.

They take turns. Times are processor seconds, without imports, which would flatter the slower.
"""

import subprocess
import sys
from statistics import median

import release

ROUNDS = 25
PROGRAM = """
import itertools, os, time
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

started = time.process_time()
for test in range(100):
    list(map(auction(test % 3), itertools.product(Distribution([1, 2, 3 + test]).values, repeat=2 + test % 2)))
print(time.process_time() - started)
"""


def seconds_in(folder):
    """For the assertions, and for the bare loop."""
    return list(map(float, subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=folder).split()))


if __name__ == "__main__":
    with release.checkouts() as (here, there):
        rounds = [[*seconds_in(here), *seconds_in(there)] for _ in range(ROUNDS)]
    for name, summary in (("best", min), ("median", median)):
        ours, loop, theirs, _ = map(summary, zip(*rounds, strict=True))
        print(
            f"{name}: {ours:.3f} s, which is {ours / loop:.0f} bare loops and {ours / theirs:.2f} times the release's."
        )
