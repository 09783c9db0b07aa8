"""A design: the optimum or the impossibility, then the mechanism, and then what holds it back."""

from collections.abc import Sequence
from dataclasses import replace

from exactbic.catalog import CostFunction
from exactbic.design import Design
from exactbic.design.result import Binding, Chance, Standing
from exactbic.display.content.general.report import type_grids
from exactbic.display.content.general.words import allocation_words, noun, types_tried
from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    bid_cells,
    closing_notes,
    warning_lines,
)
from exactbic.display.content.sentences import PROPERTY_NAMES, counted, listing, quoted
from exactbic.general.market import Market

_NAMES = PROPERTY_NAMES | {
    "ex_ante_ir": "ex ante IR",
    "efficient": "efficient",
    "max_payment": "within the cap on payments",
    "constraint": "within the given constraints",
}


def describe_design(design: Design) -> Outline:
    yield _headline(design)
    yield from warning_lines(design.warnings)
    if design.algorithm:
        yield Paragraph(_standing(design, design.algorithm))
    size = f"{counted(design.market.agents, 'agent')}, {counted(design.profiles, 'profile')}"
    size += f", {counted(design.allocations, 'allocation')}"
    if design.agents:
        totals = {"revenue": design.revenue, "cost": design.cost, "welfare": design.welfare}
        rows = [*totals.items(), ("optimal welfare", design.optimal_welfare)]
        yield Grid(f"{design.title}: {size}" if design.title else size, ["", "mechanism"], rows, "summary")
        yield from _describe_mechanism(design)
    yield from _describe_binding(design)
    yield from closing_notes(design.notes, {})


def _headline(design: Design) -> Paragraph:
    if design.status == "undecided":
        reason = str(design.reason)
        return Paragraph(f"Undecided. {reason[0].upper()}{reason[1:]}.", "undecided")
    kinds = [design.ic, *([] if design.ir == "none" else [f"{design.ir}_ir"]), *design.require]
    demands = [_NAMES[kind.replace("-", "_")] for kind in kinds]
    demands += [] if design.max_payment is None else [f"without a payment above {spell_bid(design.max_payment)}"]
    demands += [_NAMES["constraint"]] if design.constraints else []
    freedom = "Lotteries are allowed" if "no-subsidies" in design.require else "Lotteries and subsidies are allowed"
    terms = f"{freedom}, and that is for {types_tried(design.market)} only."
    if isinstance(setting := design.market.setting, CostFunction):
        terms += f" Each agent gets one of the quantities {spell_bid(setting.quantities)}."
    if design.status == "infeasible":
        return Paragraph(f"None exists. No mechanism is {listing(demands)}. {terms}", "refuted")
    claim = f"The highest expected {_objective(design)} of a mechanism that is {listing(demands)}"
    return Paragraph(f"Optimal. {claim} is {spell(design.value)}. {terms}", "holds")


def _objective(design: Design) -> str:
    if design.objective == "revenue" and design.cost:
        return "revenue less cost"
    return "value of the objective" if design.objective == "custom" else design.objective


def _standing(design: Design, standing: Standing) -> str:
    broken = listing([f"not {_NAMES[kind]}" for kind in standing.breaks]) if standing.breaks else ""
    if standing.value is None:
        whatever = "" if "feasible" in standing.breaks else ", under any payments"
        return f"The algorithm is {broken}{whatever}, so it has no gap."
    sentence = f"The algorithm reaches {spell(standing.value)}"
    if not standing.own_payments and design.objective != "welfare":
        sentence += " with the payments that certify finds for it"
    sentence += "." if design.gap is None else f", so its gap is {spell(design.gap)}."
    return f"{sentence} But it is {broken}." if broken else sentence


def _describe_mechanism(design: Design) -> Outline:
    market, mechanism = design.market, design.mechanism or ()
    rows: list[Sequence[Cell]]
    if design.menu:
        rows = [(_lottery(market, e.lottery), e.price, ", ".join(map(spell_bid, e.types))) for e in design.menu]
        yield Grid("The menu", ["gets", "price", "chosen by"], rows, on_screen=FEW_ROWS)
        return
    yield from (replace(grid, on_screen=0) for grid in type_grids(market, design.agents or ()))
    rows = [(spell_bid(row.bids), _lottery(market, row.lottery), *row.payments) for row in mechanism]
    header = ["bids", "allocation", *(f"{quoted(name)} pays" for name in market.names)]
    yield Grid("The mechanism", header, rows, on_screen=FEW_ROWS)


def _lottery(market: Market, lottery: Sequence[Chance]) -> str:
    if len(lottery) == 1:
        return allocation_words(market, lottery[0].allocation)
    return " or ".join(f"{allocation_words(market, e.allocation)} with chance {spell(e.probability)}" for e in lottery)


def _describe_binding(design: Design) -> Outline:
    lies = [each for each in design.binding if each.report is not None]
    others = [each for each in design.binding if each.report is None]
    verb = "conflict" if design.status == "infeasible" else "bind"
    for title, binding in ((f"The lies whose constraints {verb}", lies), (f"Other constraints that {verb}", others)):
        if binding:
            yield replace(_binding_grid(title, binding, design.market), on_screen=0 if design.agents else FEW_ROWS)


def _binding_grid(title: str, binding: Sequence[Binding], market: Market) -> Grid:
    columns: dict[str, list[Cell]] = {
        "constraint": [_NAMES[each.kind] for each in binding],
        "agent": ["" if each.agent is None else market.names[each.agent] for each in binding],
        noun(market): bid_cells(each.value for each in binding),
        "reports": bid_cells(each.report for each in binding),
        "at": [spell_bid(each.bids) if each.bids else "" for each in binding],
        "multiplier": [each.multiplier for each in binding],
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cell != "" for cell in cells)}
    return Grid(title, list(filled), list(zip(*filled.values(), strict=True)))
