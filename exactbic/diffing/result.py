"""When two outcomes count as the same, how two algorithms compare, and the words for that."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any, Literal

from exactbic.calling.answers.likeness import same_lotteries
from exactbic.calling.instance import Instance
from exactbic.catalog.descriptions import about_setting, verdict_view
from exactbic.data import context, on_request
from exactbic.display.groups import places_by_entry, runs_of
from exactbic.display.notation import counted, spell
from exactbic.display.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    Phrase,
    bid_cells,
    closing_notes,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.model.domain import Domain
from exactbic.model.market import Market
from exactbic.model.outcome import Answer, Bids, Chance
from exactbic.model.preferences import utility_of
from exactbic.model.run import SIGNS_OF_SELLERS, bundle_words, lottery_words, outcome_words
from exactbic.model.types import Share
from exactbic.proof.result import bids_covered, numbers_of_agents, proved, rests_on
from exactbic.properties.judging.words import bids_tried, profile_words
from exactbic.rational import ONE, ZERO, rational, show
from exactbic.tracing.values.symbolic import is_symbolic, to_fraction

_ROWS_ON_SCREEN = 8


@dataclass(frozen=True)
class Expected:
    """What each agent expects to get and to pay at one profile, over the algorithm's draws.

    An agent with one value gets a quantity. A type gets a lottery over bundles or outcomes, as a tuple of `Chance`.
    """

    allocation: tuple[Any, ...]
    payments: tuple[Any, ...] | None
    chances: tuple[Mapping[Share, Fraction], ...] = context(())
    """For types, those lotteries again, by share."""
    burned: Fraction | None = on_request()
    outcome: str | None = on_request()
    """Under a utility of the user's own, this takes the place of all the rest: what is returned, in words."""
    lottery: Sequence[tuple[Fraction, Any]] = context(())
    """The same, as it is compared."""

    def amounts(self) -> Sequence[Mapping[Share, Any]]:
        """How much of each share each agent expects. With one value the only share is one unit."""
        return self.chances or [{(ONE,): quantity} for quantity in self.allocation]


@dataclass(frozen=True)
class Disagreement:
    bids: Bids
    first: Expected
    second: Expected


@dataclass(frozen=True)
class Difference(Shown):
    """It is true if they are the same."""

    same: bool | None
    """None if that is undecided, which happens only over all bids."""
    witness: Disagreement | None
    """The simplest bids at which they differ."""
    payments_compared: bool
    """False unless both set payments."""
    ties_forgiven: bool
    tolerance: Fraction
    profiles: int | None = None
    differing: int | None = None
    forgiven: int | None = None
    """Of the `profiles` on the case's bids, how many differ, and how many more would but for ties."""
    domain: Domain | None = None
    paths: int | None = None
    arithmetic: Literal["exact", "real"] = "exact"
    """These three are for a comparison over all bids, as in a `Proof`."""
    reason: str | None = None
    """Why it is undecided, and what to try."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    instance: Instance | None = context(None)
    agents: tuple[int, ...] | None = on_request()
    """The numbers of agents that were compared, if those were asked for. All but the last came out the same."""
    only_covering_bids: bool | None = on_request()
    """True if just the covering bids of the first were compared. They are then the `profiles`, and this is no proof."""
    ironed: bool | None = on_request()
    """True if the second was held against the ironing of the first."""
    _given: str = context("")
    _ironing: str = context("")
    """The sentence that says so, and names the prices."""

    def __bool__(self) -> bool:
        return bool(self.same)

    def _view(self) -> View:
        view, instance = verdict_view(_describe_difference, self.instance), self.instance
        # There are two rules, and the instance has only the first.
        return view._replace(about=lambda: [about_setting(instance.market.setting)] if instance else [])


def _describe_difference(found: Difference) -> Outline:
    assert found.instance is not None
    if found.witness:
        tried = counted(found.profiles or 0, "covering bid" if found.only_covering_bids else "profile")
        share = f" They differ at {found.differing:,} of {tried}." if found.profiles else ""
        bids = profile_words(found.instance.market, found.witness.bids, are_true=False)
        yield Paragraph(f"Not the same, at {bids}.{share}{found._ironing}{found._given}", "refuted")
    elif found.same:
        yield Paragraph(_same(found) + found._ironing + found._given, "holds")
    else:
        yield Paragraph(f"Undecided. {found.reason}", "undecided")
    yield from warning_lines(found.warnings)
    if found.witness:
        yield _witness_grid(found.witness, found.instance.market)
        if found.instance.market.sellers and not found.instance.market._are_asks:
            yield Paragraph(SIGNS_OF_SELLERS, "note")
        if (burned := (found.witness.first.burned or ZERO, found.witness.second.burned or ZERO)) != (ZERO, ZERO):
            yield Paragraph("The first burns {}, and the second {}.".format(*map(spell, burned)))
    if found.same and found.domain and not found.only_covering_bids:
        yield Paragraph(rests_on(found.paths, found.profiles))
    yield from closing_notes(found.notes, {})


def _same(found: Difference) -> str:
    assert found.instance is not None
    market = found.instance.market
    what = "lottery" if market.is_typed else "quantity"
    what += " and payment" if found.payments_compared else ""
    what = "outcome" if market.preferences.utility else what
    what += f", up to {spell(found.tolerance)}" if found.tolerance else ""
    ties = ", but for how ties are broken" if found.ties_forgiven and found.forgiven != 0 else ""
    if found.domain is None:
        bids = f"{bids_tried(found.instance.market, found.instance.allowed_bids, 'bid')} only"
        return f"The same. Each agent expects the same {what}{ties}. That is for {bids}."
    scope = (
        f"{numbers_of_agents(found.agents or [found.instance.agents])} and {bids_covered(found.domain, found.instance)}"
    )
    if found.only_covering_bids:
        tried, paths = counted(found.profiles or 0, "covering bid"), counted(found.paths or 0, "path")
        return (
            f"They agree at the {tried} of the first, which is no proof for other bids. Each agent expects the same "
            f"{what}{ties}. Those bids cover its {paths}, for {scope}."
        )
    rounding = " Limited precision is not covered." if found.arithmetic == "real" else ""
    return f"The same. {proved(found.arithmetic)} Each agent expects the same {what}{ties}, for {scope}.{rounding}"


def _witness_grid(witness: Disagreement, market: Market) -> Grid:
    """Agents that fare alike share a row, and those for whom the two differ come first."""
    caption = "What the two algorithms do at the simplest bids at which they differ."
    if witness.first.outcome is not None:
        returns: list[list[Cell]] = [["the first", witness.first.outcome], ["the second", witness.second.outcome]]
        return Grid("", ["", "returns"], returns, "witness", caption=caption)
    is_priced = witness.first.payments or witness.second.payments

    def share(side: Expected, agent: int) -> tuple[Any, ...]:
        unset = "" if any(side.allocation) else ZERO
        payment = market._shown(side.payments)[agent] if side.payments else unset
        return (side.allocation[agent], payment) if is_priced else (side.allocation[agent],)

    fates = [
        (bid, share(witness.first, agent), share(witness.second, agent))
        for agent, bid in enumerate(market._shown(witness.bids))
    ]
    rows: list[list[Cell]] = []
    for (bid, first, second), places in sorted(places_by_entry(fates).items(), key=lambda row: row[0][1] == row[0][2]):
        cells = [_lottery(each) if isinstance(each, tuple) else each for each in (*first, *second)]
        rows.append([", ".join(runs_of(market.names, places)), *bid_cells([bid]), *cells])
    bid_noun, gets, pays = ("ask", "supplies", "is paid") if market._are_asks else ("bid", "gets", "pays")
    headings = [f"{side}: {what}" for side in ("first", "second") for what in (gets, pays)[: 1 + bool(is_priced)]]
    return Grid("", ["agent", bid_noun, *headings], rows, "witness", _ROWS_ON_SCREEN, caption)


def _lottery(lottery: Sequence[Chance]) -> Phrase:
    return Phrase(partial(lottery_words, lottery, bundle_words))


@dataclass(frozen=True)
class Sameness:
    market: Market
    payments: bool
    """Whether they count."""
    forgive_ties: bool
    tolerance: Fraction

    @property
    def is_of_outcomes(self) -> bool:
        """Whether whole outcomes are compared, since a utility of the user's own may care about more than means."""
        return self.market.preferences.utility is not None

    def expected(self, answer: Answer) -> Expected:
        agents = range(self.market.agents)
        payments = tuple(map(answer.payment, agents)) if any(branch.payments for branch in answer.branches) else None
        burned = answer.burned or None
        if answer.outcomes:
            samples = [Chance(chance, outcome.sample) for chance, outcome in answer.outcomes]
            is_read = all(outcome.is_read for _, outcome in answer.outcomes)
            lottery = as_compared(answer) if is_read else [(each.probability, each.allocation) for each in samples]
            return Expected((), None, outcome=lottery_words(samples, outcome_words, show), lottery=lottery)
        if self.market.valuation.setting is None:
            return Expected(tuple(map(answer.quantity, agents)), payments, burned=burned)
        chances: list[dict[Share, Fraction]] = [{} for _ in agents]
        written: dict[Share, Any] = {}
        for chance, allocation, _ in answer.branches:
            whole = self.market.written(allocation)
            for agent, share in enumerate(self.market.shares(allocation)):
                chances[agent][share] = chances[agent].get(share, ZERO) + chance
                written[share] = whole if isinstance(whole, str) else whole[agent]
        lotteries = (tuple(Chance(own[share], written[share]) for share in sorted(own)) for own in chances)
        return Expected(tuple(lotteries), payments, tuple(chances), burned)

    def holds(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        return self.are_equal(first, second) or (
            self.forgive_ties and self._burn_alike(first, second) and self.is_a_tie(bids, first, second)
        )

    def are_equal(self, first: Expected, second: Expected) -> bool:
        if self.is_of_outcomes:
            return self.are_same_lotteries(first.lottery, second.lottery)
        served, paid = self._gaps(first, second)
        return self._burn_alike(first, second) and self._are_small(chain(*served.values(), paid))

    def are_same_lotteries(self, *lotteries: Iterable[tuple[Fraction, Any]]) -> bool:
        first, second = lotteries
        return same_lotteries(first, second, lambda one, other: self._are_small([_exact(one) - _exact(other)]))

    def _burn_alike(self, first: Expected, second: Expected) -> bool:
        return not self.payments or self._are_small([(first.burned or 0) - (second.burned or 0)])

    def is_a_tie(self, bids: Sequence[Any], first: Expected, second: Expected) -> bool:
        """Whether they differ only in whom they favour among equal bids, or among allocations of equal value."""
        served, paid = self._gaps(first, second)
        groups = ([other for other, rival in enumerate(bids) if rival == bid] for bid in bids)
        by_group = (sum(gaps[agent] for agent in group) for group in groups for gaps in (*served.values(), paid))
        if self._are_small(by_group):
            return True
        worth_to = self.market.valuation.worth_of_share
        worths = [
            sum(worth_to(bid, share) * gaps[agent] for share, gaps in served.items()) for agent, bid in enumerate(bids)
        ]
        return self._are_small([sum(worths)]) and (not self.payments or self._are_small(map(utility_of, worths, paid)))

    def _gaps(self, first: Expected, second: Expected) -> tuple[dict[Share, list[Any]], list[Any]]:
        """For each agent, how much more of each share the first gives it, and how much more the first charges it."""
        pairs = list(zip(first.amounts(), second.amounts(), strict=True))
        shares = sorted({share for one, other in pairs for share in (*one, *other)})
        served = {share: [one.get(share, 0) - other.get(share, 0) for one, other in pairs] for share in shares}
        nothing = [0] * len(pairs)
        ours, theirs = (side.payments or nothing if self.payments else nothing for side in (first, second))
        return served, [one - other for one, other in zip(ours, theirs, strict=True)]

    def _are_small(self, gaps: Iterable[Any]) -> bool:
        if not self.tolerance:
            return all(gap == 0 for gap in gaps)
        return all(-self.tolerance <= gap <= self.tolerance for gap in gaps)


def as_compared(answer: Answer) -> list[tuple[Fraction, Any]]:
    """Outcomes that were read as allocations are compared as such, so that their form does not matter."""

    def charged(payments: Sequence[Any] | None) -> dict[int, Any]:
        return {agent: paid for agent, paid in enumerate(payments or ()) if paid}

    return [(chance, (allocation, charged(paid), answer.burned)) for chance, allocation, paid in answer.branches]


def _exact(number: Any) -> Any:
    return to_fraction(number) if is_symbolic(number) else rational(number)
