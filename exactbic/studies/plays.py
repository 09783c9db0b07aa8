"""What the search for equilibria finds, and how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from exactbic.curves import Curve
from exactbic.data import context
from exactbic.display.asks import named_figure
from exactbic.display.groups import agents_named, places_by_entry
from exactbic.display.notation import capitalized, counted, numbers_tried, quoted, spell, spell_bid
from exactbic.display.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    bid_cells,
    closing_notes,
    verdict_line,
    warning_lines,
    with_evidence,
)
from exactbic.display.views import Shown, View
from exactbic.model.market import Market
from exactbic.properties.bic import Lie
from exactbic.properties.judging.verdict import Ratio
from exactbic.properties.judging.words import deals_grid
from exactbic.rational import show_count


@dataclass(frozen=True)
class Play(Shown):
    """One strategy profile, judged. `witness` is the best deviation: its `report` is the better bid."""

    equilibrium: bool
    regret: Fraction
    witness: Lie | None
    utilities: tuple[Curve, ...]
    """What each agent expects to earn at each of its values."""
    regrets: tuple[Curve, ...]
    """How much more it would earn there by its best bid."""
    welfare: Fraction | None
    revenue: Fraction
    not_checked: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    bids: tuple[Curve, ...] = ()
    """What each agent was allowed to bid."""
    names: tuple[str, ...] = context(())
    values: tuple[Curve, ...] = context(())
    _are_asks: bool = context(False)

    def __bool__(self) -> bool:
        """True if it is an equilibrium."""
        return self.equilibrium

    def _view(self) -> View:
        return View(describe_play, are_asks=self._are_asks)


@dataclass(frozen=True)
class Equilibrium:
    strategies: tuple[Curve, ...]
    """Each agent's bid at each of its values."""
    welfare: Fraction | None
    revenue: Fraction


@dataclass(frozen=True)
class Equilibria(Shown):
    """The pure Bayes-Nash equilibria. Mixed ones are not covered, and could move either price."""

    strategy_profiles: int
    count: int
    equilibria: tuple[Equilibrium, ...]
    """From the highest welfare down. If there are more than were asked for, the other figures still cover all."""
    best: Equilibrium | None
    worst: Equilibrium | None
    price_of_stability: Ratio | None
    price_of_anarchy: Ratio | None
    optimal_welfare: Fraction | None
    truthful_welfare: Fraction | None
    """The algorithm's, if it were told the true values."""
    ironed_welfare: Fraction | None
    not_checked: Mapping[str, str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    bids: tuple[Curve, ...] = ()
    """What each agent was allowed to bid."""
    names: tuple[str, ...] = context(())
    values: tuple[Curve, ...] = context(())
    title: str = context("")
    _are_asks: bool = context(False)

    def __bool__(self) -> bool:
        """True if there is a pure equilibrium."""
        return self.count > 0

    def _view(self) -> View:
        return View(describe_equilibria, are_asks=self._are_asks)


def describe_play(play: Play) -> Outline:
    if play.witness:
        market = replace(Market.named(play.names), _are_asks=play._are_asks)
        beside = deals_grid(
            market, [play.witness.agent], ("its strategy", "the deviation"), play.witness.deals, on_average=True
        )
        yield with_evidence("Not an equilibrium.", partial(play.witness.sentence, market), beside)
    else:
        yield verdict_line(f"An equilibrium. No agent gains by another bid, at any value. {_allowed(play)}", True)
    yield from warning_lines(play.warnings)
    totals = f"{named_figure('welfare', play.welfare)}, {named_figure('revenue', play.revenue)}"
    yield Paragraph(f"Regret {spell(play.regret)}, {totals}.")
    for (values, *curves), places in places_by_entry(
        zip(play.values, play.utilities, play.regrets, strict=True)
    ).items():
        who, rows = agents_named(play.names, places), list(zip(bid_cells(values), *curves, strict=True))
        caption = f"What each value of {who} expects by its strategy, and how much more by its best bid."
        yield Grid(capitalized(who), ["value", "utility", "regret"], rows, on_screen=FEW_ROWS, caption=caption)
    yield from closing_notes(play.notes, play.not_checked)


def describe_equilibria(found: Equilibria) -> Outline:
    what = f"pure Bayes-Nash equilibri{'um' if found.count == 1 else 'a'}"
    among = counted(found.strategy_profiles, "strategy profile")
    count = show_count(found.count) if found.count else "No"
    yield verdict_line(f"{count} {what} among {among}. {_allowed(found)}", bool(found.count))
    yield from warning_lines(found.warnings)
    summary: list[list[Cell]] = [
        ["optimal welfare", found.optimal_welfare],
        ["welfare on the true values", found.truthful_welfare],
        ["the same, ironed", found.ironed_welfare],
    ]
    if found.best and found.worst:
        summary += [
            ["welfare of the best equilibrium", found.best.welfare],
            ["welfare of the worst", found.worst.welfare],
            ["price of stability", found.price_of_stability],
            ["price of anarchy", found.price_of_anarchy],
        ]
    yield Grid(
        found.title, ["", "expected"], summary, caption="The welfare of the pure equilibria, beside the optimum."
    )
    if found.equilibria:
        bids, value, order = ("asks", "cost", -1) if found._are_asks else ("bids", "value", 1)
        rows: list[list[Cell]] = [
            [*(spell_bid(own[::order]) for own in one.strategies), one.welfare, one.revenue] for one in found.equilibria
        ]
        yield Grid(
            f"Each agent's {bids}, from its lowest {value} up",
            [*map(quoted, found.names), "welfare", "revenue"],
            rows,
            on_screen=2 * FEW_ROWS,
            caption=f"The pure equilibria, each with every agent's {bids} from its lowest {value} up.",
        )
    if left := found.count - len(found.equilibria):
        yield Paragraph(f"And {show_count(left)} more. --list {found.count} shows them all.")
    mixed = 'Mixed equilibria are not covered. "exactbic export CASE --efg FILE" writes the game for Gambit\'s solvers.'
    yield from closing_notes(
        [*found.notes, mixed], {key: why for key, why in found.not_checked.items() if key != "mixed_equilibria"}
    )


def _allowed(result: Play | Equilibria) -> str:
    if result.bids == result.values:
        return "Each agent may bid only its own values."
    return f"That is with {numbers_tried(result.bids, 'bid')} only."
