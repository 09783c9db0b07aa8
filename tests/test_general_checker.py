import json
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

from exactbic import Distribution, Items, Joint, Types, load_case
from exactbic import general_checker as checker
from exactbic.catalog import Sets, SingleItem
from exactbic.certificates.general import design_certificate, general_certificate
from exactbic.design import design
from exactbic.exact.analysis import analyze

TRADE = ([Distribution([0, -9]), Distribution([1, 10])], Sets([[0, 0], [1, 1]]))
DESIGNS = {
    "menu": lambda: design([Types([[1, 0], [0, 2], [3, 3]])], Items()),
    "correlated": lambda: design(Joint([[1, 1], [1, 2], [2, 2]]), SingleItem(), ic="dsic", max_payment="3/2"),
    "farkas": lambda: design(*TRADE, require=["efficient", "budget-balance"]),
}


def changes(item):
    """Copies of a JSON document, each with one number changed."""
    if isinstance(item, dict | list):
        for key, part in item.items() if isinstance(item, dict) else enumerate(item):
            for changed in changes(part) if key not in ("names", "sha256") else ():
                copy = item.copy()
                copy[key] = changed
                yield copy
    elif type(item) is int:
        yield item + 1
    elif isinstance(item, str) and item.lstrip("-").replace("/", "").isdigit():
        yield str(Fraction(item) + Fraction(1, 10**15))


def is_rejected(document):
    try:
        return bool(checker.check(document))
    except checker.UncheckableError:
        return True


def resealed(document):
    digest = checker.digest(document["premises"], document["evidence"])
    return document | {"claims": document["claims"] | {"sha256": digest}}


@pytest.mark.parametrize("name", DESIGNS)
def test_each_changed_number_is_rejected(name):
    document = design_certificate(DESIGNS[name]())
    assert not is_rejected(document)
    changed = list(changes(document))
    assert len(changed) > 20 and all(map(is_rejected, changed))


@pytest.mark.parametrize("name", DESIGNS)
def test_changed_evidence_is_rejected_by_the_mathematics_alone(name):
    document = design_certificate(DESIGNS[name]())
    multipliers = document["evidence"]["multipliers"]
    # These keep each payment out of the bound. Efficiency involves none, and its multipliers have some room.
    tight = {name: number for name, number in multipliers.items() if not name.startswith("efficient")}
    forged = [{"multipliers": multipliers | each} for each in changes(tight)]
    forged += [{"multipliers": {key: multipliers[key] for key in multipliers.keys() - {gone}}} for gone in tight]
    if name == "menu":  # Elsewhere, another allocation may be just as good.
        forged += [{"mechanism": each} for each in changes(document["evidence"]["mechanism"])]
    for part in forged:
        assert is_rejected(resealed(document | {"evidence": document["evidence"] | part})), part


def test_a_proof_does_not_carry_over_to_another_program():
    impossible = design_certificate(DESIGNS["farkas"]())
    assert is_rejected(resealed(impossible | {"premises": impossible["premises"] | {"require": ["efficient"]}}))
    menu = design_certificate(DESIGNS["menu"]())
    assert is_rejected(resealed(menu | {"premises": menu["premises"] | {"require": ["efficient"]}}))
    menu["premises"]["market"]["allocations"].pop()
    menu["premises"]["market"]["costs"].pop()
    with pytest.raises(checker.UncheckableError, match="missing"):
        checker.check(resealed(menu))


def test_a_proof_that_fails_cannot_pass_by_saying_so():
    document = design_certificate(DESIGNS["farkas"]())
    document["evidence"]["multipliers"] = {}
    document["claims"] |= {"status": "unproved", "ceiling": "0"}
    assert is_rejected(resealed(document))


def test_each_changed_number_of_a_general_certificate_is_rejected(cases):
    document = general_certificate(analyze(load_case(cases / "general" / "choose-first.toml"), repair="transport"))
    assert not is_rejected(document)
    assert document["claims"]["cycles"][0] == {"gain": "1", "no_payments_make_it": "bic"}
    assert all(map(is_rejected, changes(document)))


def test_it_stands_alone(tmp_path):
    shutil.copy(checker.__file__, tmp_path / "alone.py")
    right = design_certificate(DESIGNS["menu"]())
    for status, document in enumerate([right, right | {"claims": right["claims"] | {"value": "3"}}, {}]):
        (tmp_path / "proof.json").write_text(json.dumps(document))
        command = [sys.executable, "-I", "-S", "alone.py", "proof.json"]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode == status
