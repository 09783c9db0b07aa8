"""Reading a bid file of 10^6 rows, against one of 10^5 rows and against a bare loop over its rows."""

import csv
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from tempfile import TemporaryDirectory
from time import process_time

from exactbic import load_case

CASE = '[[agents]]\nsamples = { file = "bids.csv", column = "bid", levels = 6 }\n[algorithm]\nbuiltin = "first-price"\n'


def measure(rows, cents):
    """Seconds to load the case, seconds for the bare loop, and how far the load raised the peak memory."""
    with TemporaryDirectory() as folder:
        rng, bids, case = random.Random(0), Path(folder, "bids.csv"), Path(folder, "case.toml")
        case.write_text(CASE)
        bids.write_text("bid\n1\n")
        load_case(case)  # Imports are not part of reading.
        with bids.open("w") as file:
            file.write("bidder,bid\n")
            file.writelines(f"bidder{row},{rng.randrange(cents) / 100:.2f}\n" for row in range(rows))
        before, start = getrusage(RUSAGE_SELF).ru_maxrss, process_time()
        load_case(case)
        middle = process_time()
        with bids.open() as file:
            for _ in csv.reader(file):
                pass
        return middle - start, process_time() - middle, getrusage(RUSAGE_SELF).ru_maxrss - before


if __name__ == "__main__":
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:  # A process has only one peak.
        for kind, cents in (("10,000 distinct bids", 10**4), ("nearly all distinct", 10**9)):
            (small, _, small_peak), (large, bare, peak) = fresh.map(measure, (10**5, 10**6), (cents, cents))
            print(
                f"{kind}: 10 times the rows take {large / small:.1f} times the time and {peak / small_peak:.1f} times "
                f"the memory. 10^6 rows take {large:.1f} s, or {large / bare:.0f} times the bare loop."
            )
