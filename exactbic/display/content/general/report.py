"""A report beyond one independent value, a report with the transport repair, and a run of that repair."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactbic.display.content.certify.grids import summary_grid, without_idle_rows
from exactbic.display.content.certify.headline import findings, unmet_lines
from exactbic.display.content.certify.report import agent_that_matters, assumptions, describe_agents
from exactbic.display.content.general.headline import AnyReport, general_headline, refutations
from exactbic.display.content.general.words import noun, shares_words
from exactbic.display.content.notation import spell_all, spell_bid
from exactbic.display.content.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    bid_cells,
    closing_notes,
    column_grid,
    warning_lines,
)
from exactbic.display.content.sentences import agents_title, counted, quoted, scope
from exactbic.display.content.witnesses import refutations as ordinary_refutations
from exactbic.formats.results.report import Unmet
from exactbic.general.market import Market
from exactbic.general.mechanism import TransportedMechanism, TypedResult
from exactbic.general.report import (
    AgentFigures,
    Charge,
    GeneralReport,
    GeneralVerdict,
    RepairedReport,
    Transport,
    verdict_on_side,
)

_TYPES_ON_SCREEN = 4


def describe_general(report: AnyReport, verdict: GeneralVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """The verdict is by default the one on the repair if there is one."""
    yield from _opening(report, verdict or _usual_verdict(report), unmet)
    yield _summary(report)
    if isinstance(report, RepairedReport):
        yield from describe_agents(report)
    else:
        yield from type_grids(report.market, report.agents)
        if report.found_payments:
            yield _charges_grid(report.market, report.found_payments)
    for own in report.transport or ():
        yield _transport_grid(own, report.market)
    yield from _closing(report)


def general_on_screen(report: AnyReport, verdict: GeneralVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """Of the agents, it has only the one that matters."""
    verdict = verdict or _usual_verdict(report)
    yield from _opening(report, verdict, unmet)
    yield without_idle_rows(_summary(report))
    if isinstance(report, RepairedReport):
        yield agent_that_matters(report, verdict)
    else:
        given = report.algorithm
        witness = given.witness or given.cycle or given.dsic_witness
        (grid,) = type_grids(report.market, [report.agents[witness.agent if witness else 0]])
        yield replace(grid, on_screen=_TYPES_ON_SCREEN)
    yield from _closing(report)


def describe_transported(mechanism: TransportedMechanism) -> Outline:
    return describe_general(mechanism.report)


def transported_on_screen(mechanism: TransportedMechanism) -> Outline:
    return general_on_screen(mechanism.report)


def describe_typed_run(result: TypedResult, warnings: Sequence[str] = ()) -> Outline:
    market = result.market
    shares = shares_words(market, result.allocation)
    winners = ", ".join(quoted(name) for name, bundle in zip(market.names, result.allocation, strict=False) if bundle)
    is_choice = isinstance(result.allocation, str)
    yield Paragraph(
        f"Outcome: {quoted(result.allocation)}." if is_choice else f"Winners: {winners or 'none'}.", "strong"
    )
    yield from warning_lines(warnings)
    columns: dict[str, Sequence[Cell]] = {
        "agent": market.names,
        "bid": bid_cells(result.bids),
        "items": [] if is_choice else shares,
        "payment": result.payments,
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})


def type_grids(market: Market, agents: Sequence[AgentFigures]) -> Iterator[Grid]:
    """What each type expects when all tell the truth. Agents whose numbers are the same share a table."""
    groups: dict[AgentFigures, list[str]] = {}
    for agent in agents:
        groups.setdefault(replace(agent, name=""), []).append(agent.name)
    for agent, names in groups.items():
        columns: dict[str, Sequence[Cell]] = {
            noun(market): bid_cells(agent.values),
            "probability": agent.probabilities,
            "gets": [spell_all(own) if isinstance(own, tuple) else own for own in agent.allocation],
            "worth": agent.worths,
        }
        if agent.payments:
            columns["pays"] = agent.payments
            columns["utility"] = [worth - paid for worth, paid in zip(agent.worths, agent.payments, strict=True)]
        yield column_grid(f"{agents_title(names)}, on average, by the truth", columns)


def _usual_verdict(report: AnyReport) -> GeneralVerdict:
    return verdict_on_side(report, "transported" if report.transported else "algorithm")


def _opening(report: AnyReport, verdict: GeneralVerdict, unmet: Sequence[Unmet]) -> Outline:
    if isinstance(report, RepairedReport):
        failures = {side: ordinary_refutations(report, getattr(report, side)) for side in ("algorithm", "ironed")}
    else:
        failures = {"algorithm": refutations(report.algorithm, report.market)}
    if report.transported:
        failures["transported"] = refutations(report.transported, report.market)
    yield from unmet_lines(unmet)
    yield from general_headline(report, verdict)
    yield from warning_lines(report.warnings)
    yield from findings(failures, verdict.side, verdict)


def _closing(report: AnyReport) -> Outline:
    if isinstance(report, RepairedReport):
        return closing_notes([*assumptions(report), *report.notes], report.not_checked)
    reasons = {key: why for key, why in report.not_checked.items() if key != "welfare_dominance"}
    return closing_notes(report.notes, reasons)


def _summary(report: AnyReport) -> Grid:
    sides = {name: side for name in ("algorithm", "ironed", "transported") if (side := getattr(report, name))}
    if isinstance(report, GeneralReport):
        size = f"{counted(len(report.agents), 'agent')}, {counted(report.profiles, 'profile')}"
        size += ", correlated" * report.correlated
    else:
        size = scope(report)
    return summary_grid(f"{report.title}: {size}" if report.title else size, sides, report.optimal_welfare)


def _charges_grid(market: Market, charges: Sequence[Charge]) -> Grid:
    rows: list[Sequence[Cell]] = [(spell_bid(charge.bids), *charge.payments) for charge in charges]
    return Grid("The payments that were found", ["bids", *(f"{quoted(name)} pays" for name in market.names)], rows)


def _transport_grid(own: Transport, market: Market) -> Grid:
    types = bid_cells(own.values)
    rows = [
        (report, types[told], chance, own.prices[told])
        for place, report in enumerate(types)
        for told, chance in own.chances(place).items()
    ]
    header = [f"reported {noun(market)}", "is run as", "with chance", "and pays"]
    return Grid(f"Agent {quoted(own.name)}: transport", header, rows)
