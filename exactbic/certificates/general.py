"""Writing the certificates that `exactbic/general_checker.py` reads: of a design, and of a general report."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactbic import general_checker as checker
from exactbic.calling.general import GeneralInstance
from exactbic.calling.instance import Instance
from exactbic.catalog.typed import Items
from exactbic.certificates.coverage import check_covered, parameters_premise
from exactbic.data import plain
from exactbic.design import Design
from exactbic.design.problem import demands_of
from exactbic.errors import InputError, LimitError
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.payments import Cycle
from exactbic.exact.plan import Options
from exactbic.exact.reports.sides import GeneralVerdicts
from exactbic.files import write_whole
from exactbic.formats.documents import layout
from exactbic.judges.linear import Term
from exactbic.model.chunks import index_in
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Answer
from exactbic.model.profiles import Profiles
from exactbic.model.rule import Rule
from exactbic.model.setting import MAX_CANDIDATES
from exactbic.model.types import parameters
from exactbic.rational import ZERO

_Costed = Sequence[tuple[Allocation, Fraction | None]]
"""Allocations with their costs."""


def write_general_certificate(path: Path, subject: Design | Analysis) -> None:
    if isinstance(subject, Design):
        check_covered(subject.market, None, path)
    document = design_certificate(subject) if isinstance(subject, Design) else general_certificate(subject)
    text = layout(document) + "\n"
    market = document["premises"]["market"]
    profiles = subject.profiles if isinstance(subject, Design) else subject.report.profiles
    steps = profiles * (sum(map(len, market["types"])) + len(market["allocations"]))
    for size, limit, what in ((len(text), checker.MAX_BYTES, "bytes"), (steps, checker.MAX_STEPS, "steps to check")):
        if size > limit:
            raise LimitError(f"{path} would have {size:,} {what}, and the checker takes {limit:,}. Use fewer values.")
    write_whole(path, text)


def of_the_transport(instance: Instance, analysis: Analysis) -> Analysis:
    """Only a general certificate covers the transport, so an ordinary instance is judged again from the definitions."""
    if analysis.table is None:
        raise LimitError("a certificate of the transport needs the outcome at every profile, and there are too many.")
    report = analysis.report
    checks = Options(optimum=report.optimal_welfare is not None, ex_post=report.algorithm.dsic is not None)
    general = GeneralInstance(
        instance.priors, instance.algorithm, instance.setting, names=instance.names, title=instance.title
    )
    return analyze(general, repair="transport", keep_table=True, **checks | {"max_profiles": report.profiles})


def design_certificate(design: Design) -> dict[str, Any]:
    if design.proof is None:
        raise InputError("an undecided design has no certificate.")
    formulation, table = design.proof.formulation, design.proof.table
    options = formulation.problem.options
    require = [name for name in design.require if name in checker.REQUIREMENTS]
    # The checker builds the inequalities of the properties that it knows. Any others are listed for it, term by term.
    built = {"max_payment", *(claim.name for claim in demands_of(design.ic, design.ir, require))}
    own = [each for each in formulation.inequalities if each.label.kind not in built]
    names = {each.label: f"constraint {number}" for number, each in enumerate(own)}
    premises = {
        "title": design.title,
        "market": market_data(formulation.problem.profiles, options),
        "objective": _sum(formulation.objective, options) if design.objective == "custom" else design.objective,
        "ic": design.ic,
        "ir": design.ir,
        "require": require,
        "max_payment": design.max_payment,
        "constraints": [{"sum": _sum(each.terms, options), "at_least": each.bound} for each in own],
    }
    evidence = {
        "mechanism": table and _mechanism(table, options, design.market.agents),
        "multipliers": {
            names.get(label, label.name): multiplier for label, multiplier in design.proof.multipliers.items()
        },
    }
    claims: dict[str, Any] = {"status": design.status, "ceiling": design.proof.ceiling}
    if table:
        claims |= {"value": design.value, "broken": None}
    return _framed("design", premises, evidence, claims)


def general_certificate(analysis: Analysis) -> dict[str, Any]:
    report, rule = analysis.report, analysis.rule
    assert rule is not None
    sides = {"algorithm": _side_claims(report.algorithm)}
    if report.transported:
        sides["transported"] = _side_claims(report.transported)
    cycles = [cycle for cycle in (report.algorithm.cycle, report.algorithm.dsic_cycle) if cycle]
    premises = mechanism_premises(rule, optimum=report.optimal_welfare is not None)
    premises["properties"] = {
        side: [name for name in sides.get(side, ()) if name in checker.PROPERTIES]
        for side in ("algorithm", "transported")
    }
    plans = [
        {"draws": [list(own.chances(at).items()) for at in range(len(own.values))], "prices": own.prices}
        for own in report.transport or ()
    ]
    evidence = {
        "payments": report.found_payments and [charge.payments for charge in report.found_payments],
        "cycles": [_cycle(report.market, cycle) for cycle in cycles],
        "transport": plans or None,
    }
    claims: dict[str, Any] = {"own_payments": report.own_payments, **sides}
    claims["cycles"] = [{"gain": each.gain, "no_payments_make_it": "dsic" if each.bids else "bic"} for each in cycles]
    if premises["optimum"]:
        claims["optimal_welfare"] = report.optimal_welfare
    return _framed("general", {"title": report.title, **parameters_premise(report), **premises}, evidence, claims)


def mechanism_premises(rule: Rule, *, optimum: bool) -> dict[str, Any]:
    """The allocations in order of first use. The `optimum` adds all others, if they can be listed."""
    market = rule.market
    costs = {x: rule.cost_of(x) for answer in rule.table.answers for _, x, _ in answer.branches}
    rivals = (
        market.setting.options(market.agents, MAX_CANDIDATES // market.agents) if optimum and market.setting else None
    )
    options = [(x, None if cost is None else Fraction(cost)) for x, cost in (costs | dict(rivals or ())).items()]
    return {
        "market": market_data(rule.profiles, options),
        "mechanism": _mechanism(rule.table, options, market.agents if rule.has_own_payments else None),
        "optimum": rivals is not None,
    }


def market_data(profiles: Profiles, options: _Costed) -> dict[str, Any]:
    market = profiles.market
    prior: dict[str, Any] = {"independent": [own.probabilities for own in market.marginals]}
    if market.joint:
        prior = {"joint": [(profile, mass) for profile, mass in enumerate(profiles.masses.fractions()) if mass]}
    valuation = "outcomes" if market.is_typed else "quantities"
    return {
        "valuation": market.setting.valuation if isinstance(market.setting, Items) else valuation,
        "names": market.names,
        "types": [list(map(parameters, own.values)) for own in market.marginals],
        "prior": prior,
        "allocations": [market.shares(allocation) for allocation, _ in options],
        "costs": None if market.setting is None else [cost for _, cost in options],
    }


def _framed(scope: str, premises: object, evidence: object, claims: object) -> dict[str, Any]:
    premises, evidence = plain(premises), plain(evidence)
    assert isinstance(premises, dict)
    return {
        "format": checker.format_of(premises),
        "scope": scope,
        "not_proved": checker.not_proved(scope, premises),
        "claims": {**plain(claims), "sha256": checker.digest(premises, evidence)},
        "premises": premises,
        "evidence": evidence,
    }


def _mechanism(answers: Iterable[Answer], options: _Costed, payers: int | None) -> list[Any]:
    """At each profile, the chance of each allocation by its index, and the mean payments if there are `payers`."""
    places = {allocation: place for place, (allocation, _) in enumerate(options)}
    outcomes = []
    for answer in answers:
        chances: dict[int, Fraction] = {}
        for chance, allocation, _ in answer.branches:
            chances[places[allocation]] = chances.get(places[allocation], ZERO) + chance
        outcomes.append([sorted(chances.items()), payers and [answer.payment(agent) for agent in range(payers)]])
    return outcomes


def _sum(terms: Iterable[Term], options: _Costed) -> list[Any]:
    rows = []
    for weight, profile, figure in terms:
        amounts = (figure.of_allocation(allocation) for allocation, _ in options)
        for kind, coefficients in (("chance", amounts), ("payment", figure.slopes)):
            rows += [[weight * each, kind, profile, which] for which, each in enumerate(coefficients) if each]
    return rows


def _side_claims(side: GeneralVerdicts) -> dict[str, Any]:
    """Where no payments would do, the cycles speak for incentives."""
    judged = [] if side.cycle else [name for name in checker.PROPERTIES if getattr(side, name) is not None]
    claims = {name: {"holds": getattr(side, name), "shortfall": side.shortfall(name) or ZERO} for name in judged}
    return {**claims, "feasible": side.feasible is not False, "welfare": side.welfare, "revenue": side.revenue}


def _cycle(market: Market, cycle: Cycle) -> dict[str, Any]:
    def position(agent: int, value: Any) -> int:
        return market.marginals[agent].values.index(value)

    profile = cycle.bids and index_in(market.shape, (position(*each) for each in enumerate(cycle.bids)))
    return {"agent": cycle.agent, "positions": [position(cycle.agent, at) for at in cycle.values], "profile": profile}
