"""Every judge on statements that no property makes, against the definition worked out at each profile."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import pytest

from exactbic import Distribution, InputError, Instance, Outcome, catalog, certify, design, prove, search
from exactbic.judges.line import LineJudge
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.judging.figures import PAYMENT, QUANTITY, REVENUE, UTILITY, WELFARE, Deviation, Over
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.search import Bounds

VALUES, AGENTS = range(1, 13), 3
HIGHER, ANY = Deviation.A_HIGHER_BID, Deviation.ANY_OTHER_BID


@dataclass(frozen=True)
class Gap(Witness):
    bids: tuple
    size: Fraction

    @classmethod
    def at(cls, point):
        return cls(point.bids, abs(point.figure))

    @classmethod
    def between(cls, truth, lie):
        return cls(truth.bids, lie.figure - truth.figure)

    @property
    def shortfall(self):
        return self.size

    def sentence(self, market):
        return f"It fails by {self.size}."


def stating(**statement):
    """It borrows the name of a property, since a report has keys only for those in the package."""
    return replace(PROPERTIES["no_subsidies"], witness=Gap, **statement)


def second_price(bids):
    return Outcome({bids.index(max(bids))}, {bids.index(max(bids)): sorted(bids)[-2]})


def half_price(bids):
    return Outcome({bids.index(max(bids))}, {bids.index(max(bids)): max(bids) / 2})


STATEMENTS = {
    "a cap that binds": {"figure": 7 - PAYMENT},
    "a cap that does not": {"figure": 12 - PAYMENT},
    "a share of the welfare": {"figure": REVENUE - WELFARE * Fraction(1, 2)},
    "exactly half": {"figure": 2 * REVENUE - WELFARE, "is_equality": True},
    "utility against payment": {"figure": UTILITY - PAYMENT * Fraction(1, 3) + Fraction(1, 2)},
    "raising a bid saves nothing": {"figure": -PAYMENT, "deviation": HIGHER},
    "raising a bid earns nothing": {"figure": REVENUE * Fraction(2, 3) + 1, "deviation": HIGHER},
    "a lie with a rebate": {"figure": UTILITY + PAYMENT * Fraction(1, 2), "deviation": ANY},
}


def worst_gaps(auction, claim):
    """For each agent and profile of the others, by how much the statement fails at worst."""
    outcomes = {bids: auction(tuple(map(Fraction, bids))) for bids in product(VALUES, repeat=AGENTS)}

    def figure(agent, truth, bids):
        (winner,), paid = outcomes[bids].allocation, outcomes[bids].payments
        amounts = {"payment": paid.get(agent, 0), "revenue": paid[winner], "welfare": bids[winner]}
        amounts["utility"] = truth * (winner == agent) - amounts["payment"]
        return claim.figure.constant + sum(factor * amounts[name] for name, factor in claim.figure.terms)

    gaps = {}
    for agent, others in product(range(AGENTS), product(VALUES, repeat=AGENTS - 1)):
        line = {bid: (*others[:agent], bid, *others[agent:]) for bid in VALUES}
        honest = {bid: figure(agent, bid, line[bid]) for bid in VALUES}
        if claim.deviation:
            lies = [(truth, lie) for truth, lie in product(VALUES, VALUES) if claim.deviation is ANY or lie > truth]
            gaps[agent, others] = max(figure(agent, truth, line[lie]) - honest[truth] for truth, lie in lies)
        else:
            gaps[agent, others] = max(abs(amount) if claim.is_equality else -amount for amount in honest.values())
    return gaps


@pytest.mark.parametrize("auction", [second_price, half_price])
@pytest.mark.parametrize("name", STATEMENTS)
def test_the_judges_agree_with_the_definition(name, auction):
    claim = stating(**STATEMENTS[name])
    gaps = worst_gaps(auction, claim)
    worst = max(gaps.values())
    instance = Instance([Distribution(VALUES)] * AGENTS, auction, catalog.SingleItem())

    on_the_table = certify(instance, require=claim, method="enumeration")
    on_the_tree = certify(instance, require=claim, max_profiles=instance.profiles - 1)
    assert on_the_tree.method == "tracing" and "worst_case_ratio" in on_the_tree.not_checked  # It has no table.
    for report in (on_the_table, on_the_tree):
        assert report.algorithm.shortfall(claim.name) == (worst if worst > 0 else None)

    assert prove(instance, claim, values="1..12", step=1).status == ("refuted" if worst > 0 else "proved")

    for agent, others in [(0, (3, 9)), (1, (12, 1)), (2, (5, 5))]:

        def profile_at(bid, agent=agent, others=others):
            return tuple(map(Fraction, (*others[:agent], bid, *others[agent:])))

        answers = {Fraction(bid): instance.answer(profile_at(bid)) for bid in VALUES}
        judge = LineJudge(answers, agent, profile_at, instance.setting)
        gap = max(gaps[agent, others], 0)
        assert not judge.worst_bids(claim, gap) and bool(judge.worst_bids(claim, gap * Fraction(99, 100))) == (gap > 0)


def test_a_search_does_not_take_myersons_payments_on_the_whole_grid_for_those_on_a_part():
    """With values 1, 2 and 3 the agent wins from 2 on, and pays 2. If its only value is 3, it pays 3."""
    instance = Instance([Distribution([1])], lambda bids: {0} if bids[0] >= 2 else set())
    found = search(instance, stating(figure=2 - PAYMENT), bounds=Bounds(values=[1, 2, 3]), exhaustive=True)
    assert found.status == "found" and found.counterexample.priors[0].values == (3,)


@pytest.mark.parametrize("over", [Over.EACH_PROFILE, Over.EACH_TYPE])
def test_a_design_keeps_a_figure_with_a_coefficient_and_a_constant(over):
    """One agent may pay at most 3/4. Both of its values are higher, so it always pays just that."""
    claim = stating(figure=3 - 4 * PAYMENT, over=over)
    assert design([Distribution([1, 2])], catalog.SingleItem(), require=claim, objective="revenue").value == Fraction(
        3, 4
    )


@pytest.mark.parametrize("command", ["design", "prove"])
def test_a_judge_of_its_own_is_never_passed_over(command):
    claim, priors = stating(on_table=lambda mechanism: Verdict(False)), [Distribution([1, 2])] * 2
    with pytest.raises(InputError, match=f"judges of its own, and none of them is for {command}"):
        if command == "design":
            design(priors, catalog.SingleItem(), require=claim)
        else:
            prove(Instance(priors, second_price), claim)


@pytest.mark.parametrize(
    "statement",
    [
        {"figure": QUANTITY},
        {"figure": REVENUE, "over": Over.EACH_TYPE},
        {"deviation": Deviation.A_GROUP},
        {"deviation": ANY, "is_equality": True},
        {"deviation": ANY, "over": Over.THE_PRIOR},
        {"figure": UTILITY, "deviation": HIGHER},
    ],
)
def test_a_statement_that_no_judge_could_decide_is_an_error(statement):
    with pytest.raises(ValueError, match="the property no_subsidies"):
        stating(**statement)
