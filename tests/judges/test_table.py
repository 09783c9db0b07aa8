"""The table judge on statements that no property makes yet, where its shortcuts for utility must stand aside."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

from exactbic import Distribution, GeneralInstance, Instance, Outcome, Preferences, certify
from exactbic.exact.analysis import analyze
from exactbic.judges.table import judge
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import PAYMENT, UTILITY, Deviation, Over
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.offers import OfferCurves
from exactbic.properties.judging.verdict import Witness


@dataclass(frozen=True)
class Where(Witness):
    value: int
    report: int

    @classmethod
    def at(cls, point):
        return cls(point.value, point.deal.bid)

    @classmethod
    def between(cls, truth, lie):
        return cls(truth.value, lie.deal.bid)


def posted_price(bids):
    """For one agent, whose value is from 1 to 14. It is truthful."""
    return Outcome([1], [13]) if bids[0] >= 13 else Outcome([0], [0])


@pytest.mark.parametrize(
    ("statement", "witness"),
    [
        ({"figure": -PAYMENT, "over": Over.EACH_TYPE}, Where(13, 13)),
        ({"figure": UTILITY, "over": Over.EACH_TYPE, "is_equality": True}, Where(14, 14)),
        ({"figure": PAYMENT, "over": Over.EACH_TYPE, "deviation": Deviation.ANY_OTHER_BID}, Where(1, 13)),
        ({"figure": PAYMENT, "deviation": Deviation.ANY_OTHER_BID}, Where(1, 13)),
        ({"figure": PAYMENT, "over": Over.EACH_TYPE, "deviation": Deviation.A_HIGHER_BID}, Where(1, 13)),
        ({"figure": -PAYMENT, "over": Over.EACH_TYPE, "deviation": Deviation.A_HIGHER_BID}, None),
        ({"figure": 12 - PAYMENT, "over": Over.EACH_TYPE}, Where(13, 13)),
        ({"figure": 13 - PAYMENT, "over": Over.EACH_TYPE}, None),
    ],
)
def test_it_is_judged_from_its_statement(statement, witness):
    prior = Distribution(range(1, 15))
    instance = Instance([prior], posted_price)
    analysis = analyze(instance, keep_table=True)
    (agent,) = analysis.report.agents
    offers = [OfferCurves(prior, prior.values, agent.allocation, agent.payments)]
    claim = Property(name="made_up", words="", meaning="", witness=Where, **statement)
    assert judge(claim, Mechanism(instance.market, offers, 0, rule=analysis.rule)).witness == witness


@pytest.mark.parametrize("values", [12, 13, 20])
def test_a_lie_that_is_not_allowed_gains_nothing_however_many_values_there_are(values):
    """A bidder pays its own bid, and may shade that by 1 at most."""

    def allowed(truth, report):
        return report >= truth - 1

    priors = [Distribution(range(1, values + 1))]
    instance = GeneralInstance(priors, lambda bids: Outcome({0}, [bids[0]]), preferences=Preferences(allowed=allowed))
    side = certify(instance).algorithm
    assert side.dsic_witness.gain == 1 and side.mean_ex_post_regret == Fraction(values - 1, values)
