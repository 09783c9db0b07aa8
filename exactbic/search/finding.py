"""How a search ended, in words that claim no more than that, and as JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Any, Literal

from exactbic.calling.asks import negated
from exactbic.calling.instance import Instance
from exactbic.catalog.descriptions import verdict_view
from exactbic.data import context, data_fields, on_request, plain
from exactbic.display.groups import places_by_entry, runs_of
from exactbic.display.notation import counted, legible, listing, spell, spell_bid
from exactbic.display.outline import Cell, Grid, Outline, Paragraph, warning_lines
from exactbic.display.views import Shown, View
from exactbic.exact.reports.general import GeneralReport
from exactbic.exact.reports.report import Report
from exactbic.formats.cases.toml_lines import key_lines
from exactbic.model.market import Market
from exactbic.model.run import outcome_words
from exactbic.model.types import parameters
from exactbic.properties.feasible import FEASIBILITY_UNCHECKED
from exactbic.properties.judging.verdict import Ratio
from exactbic.properties.judging.words import allocation_words, bid_words, most_added, noun, reports_tried
from exactbic.rational import as_fraction
from exactbic.search.claim import Claim
from exactbic.search.found import setting_fields, table_rows
from exactbic.search.grids import for_each_grid
from exactbic.search.space import Scope

FINDING_FORMAT = 1

_STOPS = {
    "calls": "the budget of calls ran out",
    "trials": "the budget of trials ran out",
    "seconds": "the time ran out",
    "interrupt": "it was interrupted",
    "error": "an error ended it",
}
_LONGEST_GRID = 200
_ROWS_ON_SCREEN = 6


@dataclass(frozen=True)
class Finding(Shown):
    """How a search ended.

    `status` is "found"; "not-found", which says only what was tried; "proved", when an exhaustive search ran to its
    end; or "undecided", when that was cut short, or any search was interrupted or held up by a call that did not end.
    """

    status: Literal["found", "not-found", "proved", "undecided"]
    claim: Claim
    counterexample: Instance | None
    report: Report | GeneralReport | None
    """What `certify` says of the counterexample, with the checks that the claim needs."""
    score: Ratio | None
    """The counterexample's gain, loss or ratio, where the claim has one."""
    method: Literal["random", "enumeration", "ex-post"]
    """With "ex-post", a proof holds for every prior on the grid, whatever its masses and number of values."""
    scope: Scope
    seed: int | None
    calls: int
    trials: int
    calls_to_find: int | None
    """The calls made up to the first counterexample."""
    stopped: str | None
    """What ended it early: "calls", "trials", "seconds", "interrupt" or "error"."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    crash: Instance | None = context(None)
    """An instance on which the algorithm failed, if the search kept going."""
    market: Market = context(None)
    """That of the start."""
    lies_without_payments: bool | None = context(None)
    """If payments were made up for types: whether a lie was seen to pay without them."""
    unended_call: tuple[Any, ...] | None = None
    """The bids of a call that had not ended when the time ran out."""
    parameters: Mapping[str, Any] | None = on_request()
    """Those of the counterexample. If there is none, they are those that were asked for, with each range as text."""
    passed_over: int | None = on_request()
    """How many profiles were left out, each of which would have taken over a tenth of the time."""
    _given: str = context("")

    def __bool__(self) -> bool:
        """True if a counterexample was found, as the result of `re.search` is."""
        return self.status == "found"

    def _data(self) -> dict[str, Any]:
        return finding_data(self)

    def _view(self) -> View:
        view = verdict_view(_describe_finding, self.counterexample)
        if self.counterexample is None and {"algorithm", "setting"} & {*self.scope.vary}:
            return view._replace(about=tuple)  # It is about many rules or settings, and not about the case's own.
        return view


def finding_data(finding: Finding) -> dict[str, Any]:
    """What `search --json` prints, but for the file that was written."""
    claim, found, bounds = finding.claim, finding.counterexample, plain(replace(finding.scope, values=()))
    data = {
        "format": FINDING_FORMAT,
        **{name: getattr(finding, name) for name in data_fields(finding) if name != "scope"},
        "claim": {
            "property": claim.name,
            "ironed": claim.ironed,
            "bound": claim.demand.bound,
            "tolerance": claim.tolerance,
            **({"extra_bids": claim.extra_bids} if claim.demand.adds_bids else {}),
        },
        "bounds": bounds | {"values": for_each_grid(sorted, finding.scope.values)},
    }
    if found:
        table = plain(table_rows(found)) if "algorithm" in finding.scope.vary else None
        joint = {"joint": found.market.joint} if found.market.joint else {}
        data["counterexample"] = {
            "agents": found.market.marginals,
            **joint,
            "setting": setting_fields(found),
            "table": table,
            **({"parameters": finding.parameters} if finding.parameters else {}),
        }
    return dict(plain(data))


def _describe_finding(finding: Finding) -> Outline:
    """The answer first, then the instance, then how far the search went."""
    headline = _headline(finding)
    yield replace(headline, text=headline.text + finding._given)
    yield from warning_lines(finding.warnings)
    if finding.counterexample:
        yield from _describe_instance(finding, finding.counterexample)
        if "setting" in finding.scope.vary and (keys := setting_fields(finding.counterexample)):
            yield Paragraph(f"Setting: {', '.join(key_lines(keys).splitlines())}.")
    else:
        yield Paragraph(f"Bounds: {_bounds(finding)}.")
        if finding.claim.demand.is_truthfulness and finding.market.setting is not None:
            yield Paragraph(FEASIBILITY_UNCHECKED)
    work = f"{counted(finding.calls, 'call')} and {counted(finding.trials, 'trial')}"
    work += "" if finding.seed is None else f" with seed {finding.seed}"
    work += f"; the first counterexample came at call {finding.calls_to_find:,}" if finding.calls_to_find else ""
    yield Paragraph(f"It made {work}.")
    if finding.stopped and finding.counterexample:
        yield Paragraph(f"This is the best that it had when {_STOPS[finding.stopped]}.")
    for note in finding.notes:
        yield Paragraph(note, "note")


def _headline(finding: Finding) -> Paragraph:
    if finding.report is not None:
        found = finding.claim.refutation(finding.report)
        return replace(found, text=f"Counterexample. {found.text}")
    if finding.status == "proved":
        return Paragraph(f"Proved{_proviso(finding)}. Within these bounds, {_statement(finding)}", "holds")
    if finding.unended_call:
        return Paragraph("Undecided. It had found no counterexample when a call failed to end in time.", "undecided")
    if finding.status == "undecided":
        ending = _STOPS[finding.stopped or "calls"]
        return Paragraph(f"Undecided. It had found no counterexample when {ending}.", "undecided")
    ending = _STOPS[finding.stopped] if finding.stopped else "it ran out of new things to try"
    return Paragraph(f"No counterexample among the inputs tried before {ending}. That is no proof.", "strong")


def _bounds(finding: Finding) -> str:
    scope = finding.scope
    market = finding.market
    kind, grids = "values", for_each_grid(_grid_text, scope.values)
    if market.is_procurement and all(max(grid) <= 0 for grid in scope.values):
        kind, grids = "costs", for_each_grid(lambda grid: _grid_text(negated(grid)), scope.values)
    are_plain_buyers = market.setting is None and not market.sellers and not market.is_general
    are_copied = "agents" in scope.vary and not are_plain_buyers  # A bare function has no case to copy from.
    parts = [f"{_runs(map(Fraction, scope.agents))} agents" + " copied from the case's" * are_copied]
    if scope.fields:
        records = (
            listing([f"{legible(name)} from {_grid_text(grid)}" for name, grid in own.items()]) for own in scope.fields
        )
        parts.append(f"records with {', or in turn '.join(dict.fromkeys(records))}")
    elif len(set(grids)) == 1:
        parts.append(f"{kind} from {grids[0]}")
    else:
        parts.append(f"{kind} from {', '.join(grids)} in turn")
    parts += [f"types of {counted(scope.parameters, 'such value')}"] if scope.parameters else []
    if finding.method == "ex-post":
        parts.append("every prior on those values")
    else:
        weights = "joint weights from 0" if scope.correlated else "weights from 1"
        most = counted(scope.max_values, "type" if scope.parameters or scope.fields else "value")
        parts.append(f"at most {most} an agent, with {weights} to {scope.max_weight}")
        parts += ["identical priors"] * scope.identical
    parts += [f"the settings that --max-size {scope.max_size} gives"] * ("setting" in scope.vary)
    if scope.parameter_grids:
        is_all = all(
            len(grid) == span.size for grid, span in zip(scope.parameter_grids, scope.ranged.ranges, strict=True)
        )
        parts.append(scope.ranged.text() if is_all else f"some of {scope.ranged.text()}")
    if finding.claim.demand.adds_bids:
        parts.append(f"attacks that add {most_added(finding.claim.extra_bids)}")
    if "algorithm" in scope.vary:
        parts.append(f"deterministic tables as algorithms, whose rows hold {scope.allocations}")
    return "; ".join(parts)


def _grid_text(grid: Sequence[Any]) -> str:
    runs = _runs(grid) if isinstance(grid[0], Fraction) else ", ".join(map(outcome_words, grid))
    if len(runs) <= _LONGEST_GRID:
        return f"{{{runs}}}"
    if not parameters(grid):
        return f"a list of {len(grid):,}"
    return f"a list of {len(grid):,} between {spell_bid(min(grid))} and {spell_bid(max(grid))}"


def _runs(numbers: Iterable[Fraction]) -> str:
    """Numbers as `--values` takes them: "1..4, 10"."""
    texts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        run = [spell_bid(number) for _, number in pairs]
        texts += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return ", ".join(texts)


def _proviso(finding: Finding) -> str:
    if finding.lies_without_payments is None or "payments" not in finding.claim.demand.needs:
        return ""
    without = ", and without them a lie pays" if finding.lies_without_payments else ""
    return f" if it takes payments that were made up for it{without}"


def _statement(finding: Finding) -> str:
    claim, market = finding.claim, finding.market
    statement = claim.demand.in_market(market).statement("the ironed mechanism" if claim.ironed else "the algorithm")
    statement += " after ironing" if claim.ironed and claim.demand.clause else ""
    statement += f" up to {spell(claim.tolerance)}" if claim.tolerance else ""
    return f"{statement}.{reports_tried(market) if claim.demand.deviation else ''}"


def _describe_instance(finding: Finding, found: Instance) -> Outline:
    market = found.market
    yield _joint_grid(market) if market.joint else _priors_grid(market)
    if "algorithm" in finding.scope.vary:
        table = [(spell_bid(row["bids"]), allocation_words(market, row["allocation"])) for row in table_rows(found)]
        caption = "The algorithm of the counterexample, as its allocation at each profile."
        yield Grid("", ["bids", "allocation"], table, caption=caption)


def _joint_grid(market: Market) -> Grid:
    assert market.joint is not None
    masses = list(
        zip(map(spell_bid, map(market._shown, market.joint.profiles)), market.joint.probabilities, strict=True)
    )
    caption = "The joint prior of the counterexample."
    return Grid(
        "",
        ["costs" if market._are_asks else f"{noun(market)}s", "probability"],
        masses,
        "witness",
        _ROWS_ON_SCREEN,
        caption,
    )


def _priors_grid(market: Market) -> Grid:
    """Agents with the same prior share a row. Those that have a choice of bids come first."""
    groups = sorted(
        places_by_entry(market.marginals).values(), key=lambda places: len(market.marginals[places[0]]) == 1
    )
    rows: list[list[Cell]] = []
    for places in groups:
        prior = market.marginals[places[0]]
        values = ", ".join(bid_words(market, places[0], value) for value in prior.values)
        rows.append(
            [", ".join(runs_of(market.names, places)), values, ", ".join(map(as_fraction, prior.probabilities))]
        )
    header = ["agent", "costs" if market.is_procurement else f"{noun(market)}s", "probabilities"]
    return Grid("", header, rows, "witness", _ROWS_ON_SCREEN, "The priors of the counterexample.")
