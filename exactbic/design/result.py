"""What `design` finds, and the words for that. Attributes bear the names of the JSON keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.catalog.costs import CostFunction
from exactbic.catalog.descriptions import about_setting
from exactbic.catalog.lookup import Lookup
from exactbic.data import context, on_request
from exactbic.design.inequalities import Formulation
from exactbic.design.menus import MenuEntry, menu_chart
from exactbic.design.problem import demands_of
from exactbic.display.notation import counted, current_notation, listing, quoted, spell, spell_bid
from exactbic.display.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    Phrase,
    Section,
    bid_cells,
    closing_notes,
    column_grid,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.errors import InputError
from exactbic.exact.reports.general import AgentFigures, type_grids
from exactbic.judges.linear import Label
from exactbic.model.market import Market
from exactbic.model.outcome import Chance, Lottery, Outcome, Table
from exactbic.model.run import lottery_words
from exactbic.model.types import Profile, Type
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.judging.figures import PAYMENT
from exactbic.properties.judging.words import allocation_words, noun, reports_tried, terms_of, types_tried

_MENU = "The menu"
_MENU_CAPTION = "The best mechanism as a menu: what each option gives, its price, and who chooses it."
_MECHANISM_CAPTION = "What the best mechanism allocates and charges at each profile of bids."


@dataclass(frozen=True)
class Row:
    """What the mechanism does at `bids`. The payments do not depend on how the lottery falls."""

    bids: Profile
    lottery: tuple[Chance, ...]
    payments: tuple[Fraction, ...]


@dataclass(frozen=True)
class Binding:
    """An inequality that the proof uses. Loosening it by d can raise the optimum by at most `multiplier` times d.

    For the kinds "bic" and "dsic" it is that the agent of type `value` must not gain by `report`.
    """

    kind: str
    agent: int | None
    value: Type | None
    report: Type | None
    bids: Profile | None
    multiplier: Fraction
    name: str | None = on_request()
    """That of the caller's own constraint, if it has one."""


@dataclass(frozen=True)
class Standing:
    """How the given algorithm compares. If it `breaks` a kind of constraint, it is no rival, and may do better."""

    value: Fraction | None
    """None if it is infeasible, or if the objective needs payments and none make it BIC."""
    own_payments: bool
    breaks: tuple[str, ...]


@dataclass(frozen=True)
class Duality:
    """What a certificate is written from. There is no `table` if no mechanism exists."""

    formulation: Formulation
    multipliers: Mapping[Label, Fraction]
    table: Table | None
    ceiling: Fraction
    """The bound that the multipliers give: the optimum, or a number below 0 that should be at least 0."""


@dataclass(frozen=True, kw_only=True)
class Design(Shown):
    """The best mechanism, or why there is none. All that describes the mechanism is None unless it is "optimal"."""

    title: str
    status: Literal["optimal", "infeasible", "undecided"]
    value: Fraction | None = None
    reason: str | None = None
    """Why it is undecided."""
    objective: str
    """"revenue", which is net of cost, "welfare", or "custom"."""
    ic: str
    ir: str
    require: tuple[str, ...]
    max_payment: Fraction | None
    constraints: int
    """How many of the caller's own there are."""
    profiles: int
    allocations: int
    revenue: Fraction | None = None
    cost: Fraction | None = None
    welfare: Fraction | None = None
    optimal_welfare: Fraction | None
    """The most that any allocation rule has, truthful or not. A utility of the user's own leaves it open."""
    agents: tuple[AgentFigures, ...] | None = None
    mechanism: tuple[Row, ...] | None = None
    menu: tuple[MenuEntry, ...] | None = None
    binding: tuple[Binding, ...] = ()
    algorithm: Standing | None = None
    gap: Fraction | None = None
    """`value`, less that of the algorithm."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    market: Market = context(None)
    proof: Duality | None = context(None)

    @property
    def instance(self) -> Instance:
        """The mechanism under its priors, for `certify`."""
        if self.mechanism is None:
            raise InputError(f"there is no mechanism, since the design is {self.status}.")
        rows = {
            row.bids: Lottery((each.probability, Outcome(each.allocation, row.payments)) for each in row.lottery)
            for row in self.mechanism
        }
        table: Any = rows
        return instance_in(self.market, Lookup(table, "the designed mechanism"))

    def __bool__(self) -> bool:
        """True if a best mechanism was found."""
        return self.status == "optimal"

    def _view(self) -> View:
        about = (about_setting(self.market.setting),)
        return View(
            _describe_design,
            self.market.marginals,
            page=_design_on_page,
            about=lambda: about,
            are_asks=self.market._are_asks,
        )


def _describe_design(design: Design) -> Outline:
    yield _headline(design)
    yield from warning_lines(design.warnings)
    if design.algorithm:
        yield Paragraph(_standing(design, design.algorithm))
    size = f"{counted(design.market.agents, 'agent')}, {counted(design.profiles, 'profile')}"
    size += f", {counted(design.allocations, 'allocation')}"
    if design.agents:
        cost = None if design.cost == 0 and current_notation().is_brief else design.cost
        totals = {"revenue": design.revenue, "cost": cost, "welfare": design.welfare}
        rows = [row for row in (*totals.items(), ("optimal welfare", design.optimal_welfare)) if row[1] is not None]
        title = f"{design.title}: {size}" if design.title else size
        yield Grid(title, ["", "mechanism"], rows, "summary", caption="The expected figures of the best mechanism.")
        yield from _describe_mechanism(design)
    yield from _describe_binding(design)
    yield from closing_notes(design.notes, {})


def _design_on_page(design: Design, _: int) -> Outline:
    """A menu's table stands under its plot."""
    for part in _describe_design(design):
        if isinstance(part, Grid) and part.title == _MENU and design.menu:
            yield Section(_MENU, {}, [menu_chart(design.market, design.menu)], replace(part, title="The options"))
        else:
            yield part


def _headline(design: Design) -> Paragraph:
    if design.status == "undecided":
        reason = str(design.reason)
        return Paragraph(f"Undecided. {reason[0].upper()}{reason[1:]}.", "undecided")
    claims = [claim.in_market(design.market) for claim in demands_of(design.ic, design.ir, design.require)]
    demands = [f"such that {claim.clause}" if claim.clause else claim.adjective for claim in claims]
    if (cap := design.max_payment) is not None:
        is_a_wage = cap < 0 and design.market._are_asks
        demands.append(f"without a payment {'to a seller below' if is_a_wage else 'above'} {spell_bid(cap)}")
    demands += [_kind_words("constraint")] if design.constraints else []
    bars_subsidies = any(claim.figure == PAYMENT for claim in claims)
    allowed = "Lotteries" if bars_subsidies else "Lotteries and subsidies"
    allowed = allowed if design.market.preferences.money else "Lotteries"
    terms = f"{allowed} are allowed, and that is for {types_tried(design.market)} only.{reports_tried(design.market)}"
    if not design.market.preferences.are_quasilinear:
        terms += f" It is with {terms_of(design.market)}."
    if isinstance(setting := design.market.setting, CostFunction):
        terms += f" Each agent gets one of the quantities {spell_bid(setting.quantities)}."
    if design.status == "infeasible":
        return Paragraph(f"None exists. No mechanism is {listing(demands)}. {terms}", "refuted")
    among = f"a mechanism that is {listing(demands)}" if demands else "any mechanism"
    claim = f"The {_objective(design)} of {among}"
    return Paragraph(f"Optimal. {claim} is {_spell_objective(design, design.value)}. {terms}", "holds")


def _objective(design: Design) -> str:
    if design.objective == "custom":
        return "highest expected value of the objective"
    if design.market._are_asks:
        return "lowest expected social cost" if design.objective == "welfare" else "lowest expected outlay"
    less_cost = " less cost" if design.objective == "revenue" and design.cost else ""
    return f"highest expected {design.objective}{less_cost}"


def _spell_objective(design: Design, value: Fraction | None) -> str:
    is_a_cost = design.market._are_asks and design.objective != "custom"
    return spell(-value if value and is_a_cost else value)


def _standing(design: Design, standing: Standing) -> str:
    broken = listing([f"not {_kind_words(kind)}" for kind in standing.breaks]) if standing.breaks else ""
    if standing.value is None:
        if design.ic == "none" and "feasible" not in standing.breaks:
            return "The algorithm sets no payments, and none make it BIC, so it has no gap."
        whatever = "" if "feasible" in standing.breaks else ", under any payments"
        return f"The algorithm is {broken}{whatever}, so it has no gap."
    sentence = f"The algorithm reaches {_spell_objective(design, standing.value)}"
    if not standing.own_payments and design.objective != "welfare" and design.market.preferences.are_usual:
        sentence += " with the payments that certify finds for it"
    sentence += "." if design.gap is None else f", so its gap is {spell(design.gap)}."
    return f"{sentence} But it is {broken}." if broken else sentence


def _describe_mechanism(design: Design) -> Outline:
    market, mechanism = design.market, design.mechanism or ()
    rows: list[Sequence[Cell]]
    if design.menu:
        rows = [(_lottery(market, e.lottery), e.price, ", ".join(map(spell_bid, e.types))) for e in design.menu]
        yield Grid(_MENU, ["gets", "price", "chosen by"], rows, on_screen=FEW_ROWS, caption=_MENU_CAPTION)
        return
    yield from (replace(grid, on_screen=0) for grid in type_grids(market, design.agents or ()))
    rows = [(spell_bid(row.bids), _lottery(market, row.lottery), *row.payments) for row in mechanism]
    header = ["bids", "allocation", *(f"{quoted(name)} pays" for name in market.names)]
    yield Grid("The mechanism", header, rows, on_screen=FEW_ROWS, caption=_MECHANISM_CAPTION)


def _describe_binding(design: Design) -> Outline:
    lies = [each for each in design.binding if each.report is not None]
    others = [each for each in design.binding if each.report is None]
    verb = "conflict" if design.status == "infeasible" else "bind"
    for title, binding in ((f"The lies whose constraints {verb}", lies), (f"Other constraints that {verb}", others)):
        if binding:
            yield replace(_binding_grid(title, binding, design.market), on_screen=0 if design.agents else FEW_ROWS)


def _binding_grid(title: str, binding: Sequence[Binding], market: Market) -> Grid:
    columns: dict[str, list[Cell]] = {
        "constraint": [each.name or _kind_words(each.kind) for each in binding],
        "agent": ["" if each.agent is None else market.names[each.agent] for each in binding],
        noun(market): bid_cells(each.value for each in binding),
        "reports": bid_cells(each.report for each in binding),
        "at": [spell_bid(each.bids) if each.bids else "" for each in binding],
        "multiplier": [each.multiplier for each in binding],
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cell != "" for cell in cells)}
    return column_grid(title, filled, f"{title}, each with its multiplier in the proof.")


def _lottery(market: Market, lottery: Sequence[Chance]) -> Phrase:
    return Phrase(partial(lottery_words, lottery, partial(allocation_words, market)))


def _kind_words(kind: str) -> str:
    """What a mechanism is said to be if it meets this kind of inequality."""
    if kind not in PROPERTIES:
        return {"max_payment": "within the cap on payments", "constraint": "within the given constraints"}[kind]
    claim = PROPERTIES[kind]
    return f"within the bound on the {claim.words}" if claim.clause else claim.words
