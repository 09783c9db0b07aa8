"""Tying the certificate of a design or of a general report to a case."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactbic import general_checker as checker
from exactbic.calling.instance import Instance
from exactbic.certificates.general import market_data, mechanism_premises
from exactbic.data import plain
from exactbic.exact.methods.walk import Execution
from exactbic.exact.surveying import tabulate
from exactbic.model.chunks import Progress
from exactbic.model.market import Market
from exactbic.model.profiles import Profiles
from exactbic.model.setting import every_option
from exactbic.model.types import parameters, show_profile


def general_departure(document: dict[str, Any], instance: Instance, progress: Progress | None = None) -> str | None:
    """The first way in which the premises, which the checker has accepted, are not those of `instance`.

    A design is about the priors and the setting alone, so the case's algorithm is then not run.
    """
    market = instance.market.without_bids
    premises = document["premises"]
    claimed = checker.read_market(premises["market"])
    if claimed.types != [list(map(parameters, prior.values)) for prior in market.marginals]:
        return "The agents or their values differ between the certificate and the case."
    if (premises["market"]["costs"] is None) != (market.setting is None):
        return f"Only the {'case' if market.setting else 'certificate'} has a setting."
    profiles = Profiles(market)
    if document["scope"] == "design":
        found = checker.read_market(plain(market_data(profiles, _all_options(market))))
        return next(_market_departures(profiles, claimed, found), None)
    rule = tabulate(instance, profiles, Execution(progress=progress))[0]
    again = plain(mechanism_premises(rule, optimum=premises["optimum"]))
    found = checker.read_market(again["market"])
    if premises["optimum"] != again["optimum"]:
        return "The certificate claims the optimum, but the allocations of the case's setting cannot all be listed."
    outcomes = zip(_outcomes(premises, claimed), _outcomes(again, found), strict=True)
    for profile, (mine, theirs) in enumerate(outcomes):
        if mine != theirs:
            return _unlike(f"The outcome at bids {show_profile(profiles.at(profile))}")
    return next(_market_departures(profiles, claimed, found), None)


def _all_options(market: Market) -> list[tuple[Any, Fraction]]:
    assert market.setting is not None
    return [(allocation, Fraction(cost)) for allocation, cost in every_option(market.setting, market.agents)]


def _market_departures(profiles: Profiles, claimed: checker.Market, found: checker.Market) -> Iterator[str]:
    if claimed.valuation != found.valuation:
        yield _unlike("The kind of valuation")
    for profile, (mine, theirs) in enumerate(zip(claimed.masses, found.masses, strict=True)):
        if mine != theirs:
            yield _unlike(f"The mass of the values {show_profile(profiles.at(profile))}")
    listed, true = (dict(zip(market.allocations, market.costs, strict=True)) for market in (claimed, found))
    for allocation in listed | true:
        if listed.get(allocation, "not listed") != true.get(allocation, "not listed"):
            yield _unlike(f"The cost or the feasibility of the allocation {show_profile(allocation)}")


def _outcomes(premises: dict[str, Any], market: checker.Market) -> Iterator[object]:
    outcomes = checker.read_mechanism(premises["mechanism"], market)
    for (chances, payments), (_, written) in zip(outcomes, premises["mechanism"], strict=True):
        yield {market.allocations[at]: chance for at, chance in chances.items()}, written and payments


def _unlike(subject: str) -> str:
    return f"{subject} differs between the certificate and the case."
