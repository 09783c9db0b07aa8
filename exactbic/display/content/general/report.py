"""A report beyond one independent value, a report with the transport repair, and a run of that repair."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.display.content.general.headline import AnyReport, general_headline, refutations
from exactbic.display.content.general.words import noun, shares_words
from exactbic.display.content.grids import SUMMARY_ROWS, Cell, Grid, column_grid
from exactbic.display.content.outline import Outline, Paragraph, closing_notes, warning_lines
from exactbic.display.content.report import describe_agents, verdict_tone
from exactbic.display.content.sentences import caveats, counted, legible, quoted, scope
from exactbic.display.content.witnesses import refutations as ordinary_refutations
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
from exactbic.model.types import Profile, Type, show_profile, show_type

MOST_ROWS = 200
_MOST_CHARGES = 64


def describe_general(report: AnyReport, verdict: GeneralVerdict | None = None, *, in_full: bool = False) -> Outline:
    """The verdict is by default the one on the repair if there is one. `in_full` leaves out no table for its length."""
    verdict = verdict or verdict_on_side(report, "transported" if report.transported else "algorithm")
    for line in general_headline(report, verdict):
        yield Paragraph(line, verdict_tone(verdict))
    yield from warning_lines(report.warnings)
    yield from map(Paragraph, _findings(report, verdict))
    yield _summary(report)
    if isinstance(report, RepairedReport):
        yield from describe_agents(report)
    else:
        yield from describe_types(report.market, report.agents, in_full=in_full)
        yield from _describe_charges(report.market, report.found_payments or (), in_full=in_full)
    for own in report.transport or ():
        yield from _describe_transport(own, report.market, in_full=in_full)
    if isinstance(report, RepairedReport):
        yield from closing_notes(map(legible, caveats(report)), {})
    else:
        reasons = {key: why for key, why in report.not_checked.items() if key != "welfare_dominance"}
        yield from closing_notes(map(legible, report.notes), reasons)


def describe_transported(mechanism: TransportedMechanism) -> Outline:
    return describe_general(mechanism.report)


def describe_typed_run(result: TypedResult, bids: Profile = (), warnings: Sequence[str] = ()) -> Outline:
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
        "bid": list(map(show_type, bids)),
        "items": [] if is_choice else shares,
        "payment": result.payments,
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})


def describe_types(market: Market, agents: Sequence[AgentFigures], *, in_full: bool = False) -> Outline:
    """A table for each group of alike agents, with what each type expects when all tell the truth."""
    groups: dict[AgentFigures, list[str]] = {}
    for agent in agents:
        groups.setdefault(replace(agent, name=""), []).append(quoted(agent.name))
    if not in_full and sum(len(agent.values) for agent in groups) > MOST_ROWS:
        yield Paragraph("\nThe agents' tables are too long to print. They are in --json.")
        return
    for agent, names in groups.items():
        columns: dict[str, Sequence[Cell]] = {
            noun(market): list(map(type_cell, agent.values)),
            "mass": agent.probabilities,
            "allocation": list(map(type_cell, agent.allocation)),
            "worth": agent.worths,
        }
        if agent.payments:
            utilities = [worth - payment for worth, payment in zip(agent.worths, agent.payments, strict=True)]
            columns |= {"payment": agent.payments, "utility": utilities}
        yield column_grid(f"Agent{'s' * (len(names) > 1)} {', '.join(names)}: on average, by the truth", columns)


def type_cell(own: Type) -> Cell:
    return own if isinstance(own, Fraction) else show_type(own)


def _findings(report: AnyReport, verdict: GeneralVerdict) -> list[str]:
    """The refutations that the headline does not give."""
    if isinstance(report, RepairedReport):
        sides = {side: ordinary_refutations(report, getattr(report, side)) for side in ("algorithm", "ironed")}
    else:
        sides = {"algorithm": refutations(report.algorithm, report.market)}
    if report.transported:
        sides["transported"] = refutations(report.transported, report.market)
    return [
        f"{'As given' if side == 'algorithm' else side.capitalize()}: {sentence}"
        for side, sentences in sides.items()
        for name, sentence in sentences.items()
        if side != verdict.side or name not in verdict.refuted
    ]


def _summary(report: AnyReport) -> Grid:
    sides = {name: side for name in ("algorithm", "ironed", "transported") if (side := getattr(report, name))}
    rows: list[list[Cell]] = [
        [label, *(getattr(side, key) for side in sides.values())] for label, key in SUMMARY_ROWS.items()
    ]
    rows.insert(-2, ["optimal welfare", *[report.optimal_welfare] * len(sides)])
    if isinstance(report, GeneralReport):
        size = f"{counted(len(report.agents), 'agent')}, {counted(report.profiles, 'profile')}"
        size += ", correlated" * report.correlated
    else:
        size = scope(report)
    return Grid(f"{report.title}: {size}" if report.title else size, ["", *sides], rows)


def _describe_charges(market: Market, charges: Sequence[Charge], *, in_full: bool) -> Outline:
    if len(charges) > _MOST_CHARGES and not in_full:
        yield Paragraph("\nThe payments that were found, at each profile, are in --json and --tables.")
    elif charges:
        rows: list[Sequence[Cell]] = [(show_profile(charge.bids), *charge.payments) for charge in charges]
        yield Grid("The payments that were found", ["bids", *(f"{quoted(name)} pays" for name in market.names)], rows)


def _describe_transport(own: Transport, market: Market, *, in_full: bool) -> Outline:
    if len(own.values) > MOST_ROWS and not in_full:
        yield Paragraph(f"\nThe transport of agent {quoted(own.name)} is too long to print. It is in --json.")
        return
    rows = [
        (type_cell(report), type_cell(own.values[told]), chance, own.prices[told])
        for place, report in enumerate(own.values)
        for told, chance in own.chances(place).items()
    ]
    header = [f"reported {noun(market)}", "is run as", "with chance", "and pays"]
    yield Grid(f"Agent {quoted(own.name)}: transport", header, rows)
