"""Reports made straight from interim rules, since no enumeration reaches the sizes that a view must cope with."""

from dataclasses import replace
from fractions import Fraction
from random import Random

from exactbic import Distribution, Instance, certify
from exactbic.curves.payments import myerson_payments
from exactbic.exact.reports.agents import report_on_agent
from exactbic.exact.reports.sides import judge_curves
from exactbic.properties.judging.offers import OfferCurves

AWKWARD = "<script>alert(1)</script> & $x^2$ \\frac{ [red]_#%~ \x1b[2J\n\u202e"
"""Markup for every medium."""
SPELLED = "<script>alert(1)</script> & $x^2$ \\frac{ [red]_#%~ \\x1b[2J\\n\\u202e"
"""How a reader should see it."""


def report_of(*rules, names=None, title=""):
    """A rule is one agent's values, allocation and perhaps payments. Its values are equally likely."""
    agents = []
    for place, rule in enumerate(rules):
        values, allocation, *payments = (tuple(map(Fraction, curve)) for curve in rule)
        name = names[place] if names else str(place + 1)
        paid = payments[0] if payments else myerson_payments(values, allocation)
        offers = OfferCurves(Distribution.uniform(values), values, allocation, paid)
        agents.append(report_on_agent(name, offers, is_priced=bool(payments)))
    priors = [Distribution.uniform(agent.values) for agent in agents]
    before, after = (
        judge_curves(
            priors,
            [getattr(agent, f"{side}allocation") for agent in agents],
            [getattr(agent, f"{side}payments") for agent in agents],
            cost=Fraction(0),
        )
        for side in ("", "ironed_")
    )
    blank = certify(Instance([Distribution.uniform([1])], lambda bids: set()), interim_only=True)
    return replace(
        blank, title=title, agents=tuple(agents), algorithm=before, ironed=after, priors=tuple(priors), warnings=()
    )


def rough_rule(size, seed, denominator=1000):
    """A rule that mostly rises, with dips."""
    rng = Random(seed)
    values = sorted(rng.sample(range(1, 20 * size), size))
    levels = (at * denominator // size + rng.randrange(denominator // 3) for at in range(size))
    return values, [Fraction(level, 4 * denominator // 3) for level in levels]


def awkward_report():
    """Markup for a name and a title, and figures that overflow a float, underflow one, or differ in none."""
    tiny = Fraction(1, 10**400)
    return report_of(
        ([10**400, 3 * 10**400], [1, "1/2"]),
        ([tiny, 2 * tiny], [tiny, 0]),
        ([10**30 + 1, 10**30 + 2], [1, 0], [0, 0]),
        names=[AWKWARD, "\u5f20\u4e09", "=1+1"],
        title=AWKWARD,
    )
