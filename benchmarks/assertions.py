"""100 small `assert_bic` calls, here and in release a8dbe95. The two take turns, and times are CPU seconds."""

from statistics import median

import release

RELEASE = "a8dbe95"
ROUNDS = 25

if __name__ == "__main__":
    with release.checkouts(RELEASE) as folders:
        rounds = [[release.seconds_for_assertions(folder) for folder in folders] for _ in range(ROUNDS)]
    for name, summary in (("best", min), ("median", median)):
        ours, theirs = map(summary, zip(*rounds, strict=True))
        print(f"{name}: {ours:.3f} s against {theirs:.3f} s, which is {ours / theirs:.2f} times. The target is 1.33.")
