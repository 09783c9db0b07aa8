"""Whether `prove` ends on time, as whole processes. It may take a quarter and two seconds more than it was given."""

import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

AUCTIONS = """
def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]

def endless(bids):
    while max(bids) > 77:
        pass
    return second_price(bids)

def cubes(bids):
    a, b, c = (int(bid) for bid in bids)
    return (0, a**3 + b**3 - c**3) if min(a, b) > 0 and a**3 + b**3 == c**3 + 33 else second_price(bids)
"""
WORK = (
    ("a call that never ends", "endless", 3, 1),
    ("5,000 agents", "second_price", 5000, 2),
    ("questions that z3 cannot settle", "cubes", 3, 4),
)


def started(folder, name, agents, seconds):
    algorithm = f'algorithm = {{ python = "auctions.py:{name}", returns = "winner-price" }}'
    Path(folder, "case.toml").write_text(f"agents = [{{ values = [1, 2] }}]\n{algorithm}")
    command = [sys.executable, "-m", "exactbic", "prove", "case.toml", f"--agents={agents}", f"--seconds={seconds}"]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def row(work, process, allowed):
    start = perf_counter()
    assert process.wait() == 2
    taken = perf_counter() - start
    print(f"| {work} | {taken:.1f} s | {allowed:g} s | {taken / allowed:.2f} |", flush=True)


if __name__ == "__main__":
    print("| work | taken | allowed | ratio |\n| --- | --- | --- | --- |")
    with TemporaryDirectory() as folder:
        Path(folder, "auctions.py").write_text(AUCTIONS)
        for work, name, agents, seconds in WORK:
            row(f"{work}, `--seconds {seconds}`", started(folder, name, agents, seconds), 1.25 * seconds + 2)
        process = started(folder, "cubes", 3, 1000)
        sleep(3)
        process.send_signal(signal.SIGINT)
        row("Ctrl-C while z3 works", process, 2)
