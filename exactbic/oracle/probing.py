"""A statistical test of an implementation whose coins cannot be enumerated. It can refute, and never certify."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from itertools import count as counting
from typing import Any, TypeAlias

from exactbic.arguments import checked
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.coins.draws import SampledCoins
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.catalog.costs import PublicGood
from exactbic.catalog.packing import Packing
from exactbic.catalog.slots import Slots
from exactbic.curves import Curve
from exactbic.curves.ironing import is_monotone
from exactbic.data import context, plain
from exactbic.display import outline
from exactbic.display.notation import Given, quoted, spell, spell_all, spell_bid
from exactbic.display.outline import FEW_ROWS, Grid, Outline, Paragraph, warning_lines
from exactbic.display.views import Shown, View
from exactbic.errors import AlgorithmError, InputError, located
from exactbic.exact.analysis import analyze
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.formats.cases.subject import Subject, as_instance, loaded
from exactbic.model.chunks import Progress
from exactbic.model.outcome import Bids, Branch, Table
from exactbic.model.rule import Costs
from exactbic.oracle.choices import curves_of
from exactbic.oracle.confidence import Evidence
from exactbic.properties.feasible import Infeasibility
from exactbic.rational import ONE, ZERO, Number, at_least, rational, rationals, show, show_all, whole

DRAWS = 2000
FALSE_ALARM = Fraction(1, 1000)

Range: TypeAlias = tuple[Fraction, Fraction]
_ONLY_VALUES = "The further bids were not probed, since an ironing is defined only at the values."


@dataclass(frozen=True)
class Cell:
    """One agent's interim allocation or payment at one value. The implementation's own lies from `low` to `high`."""

    agent: int
    value: Fraction
    figure: str
    """Which it is: "allocation" or "payment"."""
    exact: Fraction
    average: Fraction
    low: Fraction
    high: Fraction
    refuted: bool
    any_truthful: bool = False
    """Whether `exact` is only our choice of payment, and any that are BIC and IR would do."""

    @property
    def within(self) -> Fraction:
        """The furthest that the implementation's figure can be from ours."""
        return max(self.exact - self.low, self.high - self.exact)


@dataclass(frozen=True)
class Probe(Shown):
    """What the draws show. Whatever it says is wrong with probability at most `false_alarm`, over all cells at once."""

    refuted: bool
    within: Fraction
    """Each interim allocation of the implementation is at most this far from the exact one."""
    infeasible: Infeasibility | None
    """A draw that the setting forbids, where the exact rule has none. That refutes for certain."""
    cells: tuple[Cell, ...]
    ironed: bool
    draws: int
    false_alarm: Fraction
    tolerance: Fraction
    max_quantity: Fraction
    payments: Range | None
    """The range of one payment, or None if payments were not tested."""
    seed: int
    names: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    _are_asks: bool = context(False)

    def __bool__(self) -> bool:
        """True if the draws are consistent with the exact rule, which is no proof."""
        return not self.refuted

    def _data(self) -> dict[str, Any]:
        return {"format": 1, "verdict": "refuted" if self.refuted else "consistent", **plain(self)}

    def _view(self) -> View:
        return View(describe_probe, is_verdict=True, are_asks=self._are_asks)


@checked
def probe(
    instance: Subject,
    implementation: Subject | Algorithm | Callable[..., Any],
    *,
    ironed: bool = False,
    draws: int = DRAWS,
    false_alarm: Number = FALSE_ALARM,
    tolerance: Number = 0,
    max_quantity: Number | None = None,
    payments: Iterable[Number] | None = None,
    seed: int | None = None,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Probe:
    """Test whether `implementation` has the interim rule of `instance`'s algorithm, or of its ironing.

    It is an algorithm, or an instance with the same priors. It is run `draws` times at each value and further bid of
    each agent, against values drawn from the others' priors, and may use any randomness of its own as long as its runs
    are independent. One whose rule is within `tolerance` of ours is refuted with probability at most `false_alarm`.

    `max_quantity` is the most that one run can give an agent. Payments are tested too if `payments` gives the least
    and the most that one run can charge, or for asks pay a seller.

    It returns a `Probe`. One that is not `refuted` proves nothing beyond its `within`.

    >>> probe("cases/second-price.toml", lambda bids: {0}, draws=200, seed=1).refuted
    True
    """
    instance = as_instance(instance)
    draws, allowed = whole(draws, 1, "draws"), at_least(tolerance, 0, "tolerance")
    if not 0 < (risk := rational(false_alarm, "the false-alarm rate")) < 1:
        raise InputError(f"the false-alarm rate is {show(risk)}, but must be above 0 and below 1.")
    charges = None if payments is None else _read_range(payments)
    if charges and instance.market._are_asks:
        charges = -charges[1], -charges[0]
    foreign = _on_the_priors(loaded(implementation), instance)
    bounded = max_quantity is not None or isinstance(instance.setting, Slots | Packing | PublicGood)
    analysis = analyze(instance, keep_table=not bounded, interim_only=True, max_profiles=max_profiles)
    report = analysis.report
    rules = [curves_of(agent, ironed) for agent in report.agents]
    most = _most_served(instance, analysis.table) if max_quantity is None else rational(max_quantity, "max_quantity")
    if most <= 0 or any(max(served) > most for served, _ in rules):
        raise InputError(f"the exact rule needs a larger quantity than {show(most)}. Raise --max-quantity.")

    seed = random.SystemRandom().getrandbits(32) if seed is None else seed
    cost_of = remembered_costs(instance) if report.algorithm.feasible else lambda _: ZERO
    sampler = _Sampler(foreign, seed, most, charges, cost_of)
    further: list[Any] = [[] if ironed else agent.further_offers for agent in report.agents]
    count, done = sum(instance.shape) + sum(map(len, further)), counting(1)
    share = risk / (count * (2 if charges else 1))

    def cells_at(agent: int, bids: Curve, served: Curve, paid: Curve) -> tuple[list[Cell], list[Cell]]:
        """Those of the allocation, and those of the payments if they are tested."""
        averages = []
        for bid in bids:
            averages.append(sampler.averages(agent, bid, draws))
            if progress:
                progress(next(done), count)
        quantities = [Evidence(quantity, draws, ZERO, most, share) for quantity, _ in averages]
        of_allocation = _cells(agent, "allocation", bids, served, quantities, allowed)
        if not charges:
            return of_allocation, []
        amounts = [Evidence(payment, draws, *charges, share) for _, payment in averages]
        return of_allocation, _cells(agent, "payment", bids, paid, amounts, allowed)

    cells: list[Cell] = []
    for agent, (prior, (served, paid)) in enumerate(zip(instance.priors, rules, strict=True)):
        of_allocation, of_payments = cells_at(agent, prior.values, served, paid)
        if of_payments and (ironed or not report.own_payments) and is_monotone(served):
            of_payments = _allowing_any_truthful(of_payments, served, allowed)
        cells += of_allocation + of_payments
        if further[agent]:
            of_allocation, of_payments = cells_at(agent, *zip(*further[agent], strict=True))
            cells += of_allocation + of_payments * report.own_payments
    return Probe(
        refuted=sampler.infeasible is not None or any(cell.refuted for cell in cells),
        within=max(cell.within for cell in cells if cell.figure == "allocation"),
        infeasible=sampler.infeasible,
        cells=tuple(cells),
        ironed=ironed,
        draws=draws,
        false_alarm=risk,
        tolerance=allowed,
        max_quantity=most,
        payments=charges,
        seed=seed,
        names=instance.names,
        warnings=(*report.warnings, *[_ONLY_VALUES] * bool(ironed and instance.bids)),
        _are_asks=instance.market._are_asks,
    )


def _on_the_priors(implementation: Instance | Algorithm | Callable[..., Any], instance: Instance) -> Instance:
    if not isinstance(implementation, Instance):
        return Instance(instance.priors, implementation, instance.setting)
    if implementation.priors != instance.priors:
        raise InputError("the implementation's agents have other values or probabilities. Make them agree.")
    return Instance(instance.priors, implementation.algorithm, implementation.setting or instance.setting)


def _read_range(payments: Iterable[Number]) -> Range:
    ends = rationals(payments, "payments")
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"payments is {show_all(ends)}. Give the least that one run can charge, then a higher most.")
    return ends[0], ends[1]


def _most_served(instance: Instance, table: Table | None) -> Fraction:
    """A whole unit, a whole slot, or the most that the algorithm hands out: a mean of 1/2 may be drawn as 0 or 1."""
    slots = instance.setting.slots(instance.agents) if isinstance(instance.setting, Slots) else ()
    answers = () if table is None else table.answers
    return max([ONE, *slots, *(max(branch.allocation) for answer in answers for branch in answer.branches)])


class _Sampler:
    """Runs the implementation, and holds each run to the ranges on which the false-alarm rate rests."""

    def __init__(self, foreign: Instance, seed: int, most: Fraction, charges: Range | None, cost_of: Costs) -> None:
        self._foreign, self._most, self._charges, self._cost_of = foreign, most, charges, cost_of
        # The text keeps our draws apart from those of an implementation that was given the same seed.
        self._generator = random.Random(f"exactbic probe {seed}")
        self.infeasible: Infeasibility | None = None

    def averages(self, agent: int, value: Fraction, draws: int) -> tuple[Fraction, Fraction]:
        """What `agent` got and paid on average, over `draws` runs at which it bid `value`."""
        coins, priors = SampledCoins(self._generator), self._foreign.priors
        runs: Counter[tuple[Fraction, Fraction]] = Counter()
        for _ in range(draws):
            bids = tuple(
                value if other == agent else prior.values[coins.pick(prior.weights)]
                for other, prior in enumerate(priors)
            )
            with located("the implementation under test: "):
                runs[self._read(agent, bids, self._foreign.draw(bids, coins))] += 1
        served, paid = (sum((run[at] * count for run, count in runs.items()), ZERO) / draws for at in (0, 1))
        return served, paid

    def _read(self, agent: int, bids: Bids, run: Branch) -> tuple[Fraction, Fraction]:
        quantity, payment = run.allocation[agent], run.payments[agent] if run.payments else ZERO
        shown = self._foreign.show_bids
        if self._cost_of(run.allocation) is None:
            self.infeasible = self.infeasible or Infeasibility(bids, run.allocation)
            quantity = min(quantity, self._most)
        if quantity > self._most:
            raise InputError(
                f"at bids {shown(bids)} it gave the quantity {show(quantity)}, and the test allows for at most "
                f"{show(self._most)}. Raise --max-quantity."
            )
        if self._charges and run.payments is None and any(run.allocation):
            raise AlgorithmError(f"at bids {shown(bids)} it set no payments. Give them, or leave out --payments.")
        if self._charges and not self._charges[0] <= payment <= self._charges[1]:
            market = self._foreign.market
            did = f"paid {show(-payment)}" if market._are_asks else f"charged {show(payment)}"
            ends = show_all(sorted(market._shown(self._charges)))
            raise InputError(f"at bids {shown(bids)} it {did}, which is outside {ends}. Widen --payments.")
        return quantity, payment


def _cells(
    agent: int, figure: str, values: Curve, curve: Curve, seen: Sequence[Evidence], tolerance: Fraction
) -> list[Cell]:
    return [
        Cell(
            agent,
            value,
            figure,
            exact,
            evidence.average,
            *evidence.interval(),
            refuted=evidence.rules_out(exact - tolerance, exact + tolerance),
        )
        for value, exact, evidence in zip(values, curve, seen, strict=True)
    ]


def _allowing_any_truthful(cells: Sequence[Cell], served: Curve, tolerance: Fraction) -> list[Cell]:
    """Payment cells, of which only the first that no BIC and IR payments can reach is refuted.

    The payments that fit the intervals so far form an interval, which each step in `served` moves up by between the
    value below and the value itself.
    """
    low, high = cells[0].low - tolerance, cells[0].value * served[0]
    missed = len(cells)
    for place, cell in enumerate(cells):
        if place:
            rise = served[place] - served[place - 1]
            low, high = low + cells[place - 1].value * rise, high + cell.value * rise
        low, high = max(low, cell.low - tolerance), min(high, cell.high + tolerance)
        if low > high:
            missed = place
            break
    return [replace(cell, refuted=place == missed, any_truthful=True) for place, cell in enumerate(cells)]


def describe_probe(probe: Probe) -> Outline:
    if probe._are_asks:
        probe = replace(probe, cells=tuple(map(_as_paid_out, probe.cells)))
    headline, *details = _lines(probe)
    yield Paragraph(headline, "refuted" if probe.refuted else "strong")
    yield from warning_lines(probe.warnings)
    yield from map(Paragraph, details)
    yield _grid(probe)


def _as_paid_out(cell: Cell) -> Cell:
    if cell.figure != "payment":
        return cell
    return replace(cell, exact=-cell.exact, average=-cell.average, low=-cell.high, high=-cell.low)


def _lines(probe: Probe) -> list[str]:
    """The verdict with its evidence, and then its terms."""
    rule = "ironed rule" if probe.ironed else "algorithm's rule"
    lines = [_refutation(cell, probe) for cell in probe.cells if cell.refuted]
    if offence := probe.infeasible:
        told = f"At bids {spell_bid(offence.bids)} it allocated {spell_all(offence.allocation)}, which is infeasible."
        lines.insert(0, told)
    if probe.refuted:
        lines.insert(0, f"Refuted. The implementation does not follow the {rule}.")
    else:
        within = _rounded(probe.within, ROUND_CEILING)
        lines.append(f"Consistent, not certified. Each interim allocation is within {within} of the {rule}.")
    slack = f", tolerance {spell(probe.tolerance)}" if probe.tolerance else ""
    lines.append(
        f"False-alarm rate {spell_bid(probe.false_alarm)} over all {len(probe.cells):,} cells together, "
        f"{probe.draws:,} draws for each value{slack}, seed {probe.seed}."
    )
    return lines if probe.payments else [*lines, "Not checked: payments (give their range to test them)."]


def _grid(probe: Probe) -> Grid:
    rows = [
        (
            probe.names[cell.agent],
            Given(cell.value),
            cell.figure,
            cell.exact,
            cell.average,
            _interval(cell),
            not cell.refuted,
        )
        for cell in probe.cells
    ]
    header = ["agent", "value", "of", "ours", "average", "interval", "consistent"]
    caption = "Each exact interim figure, beside the implementation's average and the interval that this allows."
    return Grid("", header, rows, on_screen=FEW_ROWS, caption=caption)


def _refutation(cell: Cell, probe: Probe) -> str:
    ours = "No truthful payments fit that." if cell.any_truthful else f"It should be {spell(cell.exact)}."
    noun = "cost" if probe._are_asks else "value"
    who = f"Agent {quoted(probe.names[cell.agent])} with {noun} {spell_bid(cell.value)}"
    return f"{who} had an average {cell.figure} of {spell(cell.average)}. {ours}"


def _interval(cell: Cell) -> outline.Range:
    return outline.Range(Fraction(_rounded(cell.low, ROUND_FLOOR)), Fraction(_rounded(cell.high, ROUND_CEILING)))


def _rounded(bound: Fraction, rounding: str) -> str:
    """A bound is rounded outwards, so that it stays one."""
    return f"{Context(prec=3, rounding=rounding).divide(bound.numerator, bound.denominator):f}"
