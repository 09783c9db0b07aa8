"""The transported mechanism, ready to run on bids."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Unpack

from exactbic.arguments import checked
from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.calling.instance import Instance
from exactbic.display.outline import Outline
from exactbic.display.views import Shown, View
from exactbic.errors import InputError
from exactbic.exact.analysis import certify
from exactbic.exact.findings import why_no_repair
from exactbic.exact.plan import Options
from exactbic.exact.reports.base import describe_loaded, view_of_its_report, warnings_to_keep
from exactbic.exact.reports.general import GeneralReport
from exactbic.exact.reports.report import RepairedReport
from exactbic.exact.transport import Transport, transport_grid
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.subject import Subject
from exactbic.formats.saved.fingerprint import with_its_case
from exactbic.lazy import with_keywords_of
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Outcome
from exactbic.model.redrawing import withhold
from exactbic.model.run import Result, TypedResult
from exactbic.model.types import Profile, read_bid, show_type
from exactbic.rational import ZERO, listed, over_common_denominator


@dataclass(frozen=True, eq=False)
class TransportedMechanism(Shown):
    """Draws a type for each report by its agent's plan, runs the algorithm on those, and charges their prices.

    The least prices are charged whatever the agent then gets, and the highest in step with the value that it gets.
    The mechanism is itself an algorithm, so it can be certified.
    """

    instance: Instance
    agents: tuple[Transport, ...]
    warnings: tuple[str, ...]
    _case: Case | None

    _is_a_mechanism = True

    def run(
        self, bids: Iterable[Any], rng: random.Random | Coins | int | None = None, *, seed: int | None = None
    ) -> Result | TypedResult:
        """One run, with coins from a generator or a seed. A type must be a listed one, and a value is rounded down."""
        rng = seeded(rng, seed)
        market, caller = self.instance.market, self.instance.caller
        placed = read_bids(market, bids)
        coins, given = as_coins(rng), positions_of(market, placed)
        told = []
        for own, position in zip(self.agents, given, strict=True):
            draw = own.chances(position or 0)
            weights, _ = over_common_denominator(list(draw.values()))
            told.append(list(draw)[coins.pick(weights)])
        branch = caller.watch.sampled(coins, partial(caller.draw, market.profile_at(told), coins))
        allocation = branch.allocation if market.is_typed else withhold(market.setting, branch.allocation, given)
        payments = [ZERO] * market.agents
        for agent, (own, report) in enumerate(zip(self.agents, given, strict=True)):
            if report is not None:
                received = market.valuation.worth(agent, own.values[report], allocation)
                payments[agent] = own.payment(report, told[agent], received)
        return result_of(market, placed, allocation, tuple(payments), given)

    def __call__(self, bids: Iterable[Any], rng: random.Random | Coins) -> Outcome:
        return self.run(bids, rng).as_outcome()

    @property
    def prices(self) -> str:
        """Which it charges: "least" or "highest"."""
        return "least" if self.agents[0].rates is None else "highest"

    def _view(self) -> View:
        return View(_describe, self.instance.market.marginals)


@dataclass(frozen=True, eq=False)
class JudgedTransport(TransportedMechanism):
    """As it is built, with the report on it. A mechanism that is loaded from a file has none."""

    report: GeneralReport | RepairedReport

    def _view(self) -> View:
        return view_of_its_report(self.report, "transported")


def _describe(mechanism: TransportedMechanism) -> Outline:
    yield from describe_loaded("transported", mechanism.prices, mechanism.warnings)
    yield from (transport_grid(own, mechanism.instance.market) for own in mechanism.agents)


@checked
@with_keywords_of(certify, but=["repair", "values", "agents"])
def transport(instance: Subject | Case, **options: Unpack[Options]) -> JudgedTransport:
    """The BIC mechanism that loses none of the algorithm's expected welfare, for independent types of any dimension.

    It takes the options of `certify`. With `prices="highest"` it earns all that its allocation can.

    >>> report = transport("cases/general/choose-first.toml").report
    >>> report.algorithm.welfare, report.transported.welfare
    (Fraction(35, 6), Fraction(37, 6))
    """
    instance, case = with_its_case(instance)
    if obstacle := why_no_repair(instance.market):
        raise InputError(f"there is no repair for this case: {obstacle}. design may find a BIC mechanism for it.")
    options.setdefault("optimum", False)
    report: Any = certify(instance, repair="transport", **options)
    return JudgedTransport(instance, report.transport, warnings_to_keep(report, "transported"), case, report)


def read_bids(market: Market, bids: Iterable[Any]) -> Profile:
    """A value or a type for each agent, which need not be a listed one."""
    written = listed(bids, "bids")
    if len(written) != market.agents:
        example = ' Part types with semicolons, as in "3,0;1,2".' if market.is_typed else ""
        raise InputError(f"there are {len(written)} bids for {market.agents} agents. Give one for each.{example}")
    return tuple(read_bid(bid, market.marginals[agent], f"bids[{agent}]") for agent, bid in enumerate(written))


def positions_of(market: Market, bids: tuple[Any, ...]) -> list[int | None]:
    """The type that each bid counts as, or None for a value below its agent's support."""
    positions = [prior.position(bid) for prior, bid in zip(market.marginals, bids, strict=True)]
    if market.is_typed and None in positions:
        agent = positions.index(None)
        raise InputError(
            f'{show_type(bids[agent])} is no type of agent "{market.names[agent]}", and the repair is only for those. '
            "Bid a listed type, or add this one to the prior."
        )
    return positions


def result_of(
    market: Market,
    bids: Any,
    allocation: Allocation,
    payments: tuple[Fraction, ...],
    positions: Iterable[int | None] = (),
) -> Result | TypedResult:
    if market.is_typed:
        return TypedResult(market.written(allocation), payments, market, bids)
    return Result(allocation, payments, names=market.names, bids=bids, market=market, positions=tuple(positions))
