from fractions import Fraction

import pytest

from exactbic import Distribution, Instance, Outcome
from exactbic.testing import assert_bic, assert_case, assert_dsic, assert_matches

pytestmark = pytest.mark.forks

SECOND_PRICE = '[[agents]]\ncount = 2\nvalues = [1, 2, 3]\n[algorithm]\nbuiltin = "second-price"\n'


def test_a_failure_shows_the_witness_and_the_priors(cases):
    with pytest.raises(
        AssertionError,
        match=r"(?s)raising its bid from 1 to 100.*after +100 +1/3\n.*\(1, 100\) with probabilities \(1/2, ",
    ):
        assert_bic(cases / "appendix-c.toml")
    assert assert_bic(cases / "appendix-c.toml", ironed=True).ironed.welfare == Fraction(8327, 12)


def test_bic_is_not_dsic():
    """The first agent wins when the values agree, so half the time whatever it bids."""
    instance = Instance([Distribution([1, 2])] * 2, lambda bids: Outcome([bids[0] == bids[1], 0], {}))
    assert_bic(instance)
    with pytest.raises(AssertionError, match=r"At values \(2, 1\), agent \"1\" with value 2 gains 2 by bidding 1"):
        assert_dsic(instance)


def test_a_check_that_did_not_run_does_not_pass(write):
    case = write("case.toml", SECOND_PRICE)
    assert assert_dsic(case).algorithm.dsic
    with pytest.raises(AssertionError, match="DSIC was not checked"):
        assert_dsic(case, ex_post=False)
    with pytest.raises(AssertionError, match="there is no setting"):
        assert_matches(case, {"algorithm": {"bic": True, "feasible": True}})


def test_claims_may_be_in_a_file(cases, write):
    claims = write("claims.json", '{"algorithm": {"revenue": 1.5556}}')
    assert assert_matches(cases / "second-price.toml", claims, tolerance=0.001).compared == 1
    with pytest.raises(AssertionError, match=r"algorithm\.revenue: claimed 1\.5556, ours 14/9"):
        assert_matches(cases / "second-price.toml", claims)


def test_a_case_may_fail_only_if_it_says_that_it_does(write):
    first_price = SECOND_PRICE.replace("second", "first") + "[expect]\n"
    assert_case(write("known.toml", first_price + "algorithm.bic = false"))
    with pytest.raises(AssertionError, match="Not BIC"):
        assert_case(write("unknown.toml", first_price + "algorithm.interim_ir = true"))
    with pytest.raises(AssertionError, match=r"algorithm\.revenue is 14/9, not 2"):
        assert_case(write("unmet.toml", SECOND_PRICE + "[expect]\nalgorithm.revenue = 2"))


def test_a_known_fault_hides_no_other(write):
    write("lowest.py", "rule = lambda bids: {agent for agent in (0, 1) if bids[agent] == 1}")
    case = SECOND_PRICE.replace('builtin = "second-price"', 'python = "lowest.py:rule"')
    case += '[setting]\nkind = "single-item"\n[expect]\nalgorithm.bic = false\n'
    with pytest.raises(AssertionError, match="Not feasible"):
        assert_case(write("one.toml", case))
    assert_case(write("both.toml", case + "algorithm.feasible = false"))
