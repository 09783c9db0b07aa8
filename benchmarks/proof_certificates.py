"""The certificate of second price: its size, and the time to write it and to check it, each as a whole process.

The checker runs with -I -S, so it can import no installed package. Last comes one that is past the size limit.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from exactbic import proof_checker

AUCTION = "def clear(bids):\n    return bids.index(max(bids)), sorted(bids)[-2]\n"
BIDDERS = (3, 5, 10, 20)
TOO_MANY = 60


def seconds(folder, expected, *arguments):
    start = perf_counter()
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    assert expected in " ".join(done.stdout.split()), done.stdout + done.stderr
    return perf_counter() - start


def proving(agents):
    return "-m", "exactbic", "prove", "auction.py:clear", f"--agents={agents}", "--seconds=1000"


if __name__ == "__main__":
    print("| bidders | size | proved and written | checked | ratio |\n| --- | --- | --- | --- | --- |")
    with TemporaryDirectory() as folder:
        Path(folder, "auction.py").write_text(AUCTION)
        for agents in BIDDERS:
            written = seconds(folder, "Wrote", *proving(agents), "--certificate=proof.json")
            checked = seconds(folder, "The tree is DSIC", "-I", "-S", proof_checker.__file__, "proof.json")
            size = Path(folder, "proof.json").stat().st_size / 1000
            print(
                f"| {agents} | {size:.0f} kB | {written:.1f} s | {checked:.2f} s | {checked / written:.2f} |",
                flush=True,
            )
        alone = seconds(folder, "Proved", *proving(TOO_MANY))
        refused = seconds(folder, "past the limit", *proving(TOO_MANY), "--certificate=proof.json")
        print(
            f"For {TOO_MANY} bidders, the proof and the refusal take {refused / alone:.2f} times as long as the proof."
        )
