"""The certificate of a proof and the vectors of a reference, as format 1 first had them. They are never regenerated."""

import json
from pathlib import Path

from exactbic.oracle import path_vectors

FOLDER = Path(__file__).parent


def test_the_proof_still_verifies(cli):
    run = cli("verify", FOLDER / "proof-1/every-reserve.json", "--case", f"{FOLDER}/parameters-1/auction.py:clear")
    assert run.status == 0 and "The tree is DSIC" in run.text


def test_vectors_keep_their_form():
    """Which bids are chosen may change. Three bids of each of two agents leave little choice."""
    then = json.loads((FOLDER / "proof-1/paths.json").read_text())
    now = path_vectors(FOLDER / "parameters-1/case.toml", values="1..3", step=1)
    assert now["format"] == then["format"] and all(vector in now["vectors"] for vector in then["vectors"])
