"""An exact repair in a file, which holds all that a service in any language needs to run it."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from exactbic.calling.instance import Instance
from exactbic.data import plain
from exactbic.exact.ironed_mechanism import IronedAgent, IronedMechanism, lines_by_calls
from exactbic.exact.transport import Transport
from exactbic.exact.transported_mechanism import TransportedMechanism
from exactbic.formats.cases.case import Case
from exactbic.formats.saved.envelope import NEWEST, write_saved
from exactbic.formats.saved.fingerprint import check_fit, fingerprint, probe_many
from exactbic.model.distribution import Distribution
from exactbic.model.types import Types
from exactbic.rational import ZERO, rational, rationals

Repair: TypeAlias = IronedMechanism | TransportedMechanism

IRONED, TRANSPORTED = "ironed", "transported"


def write_repair(path: Path, repair: Repair) -> None:
    market = repair.instance.market
    if isinstance(repair, IronedMechanism):
        kind, parts = IRONED, list(map(plain, repair.agents))
    else:
        kind, parts = TRANSPORTED, list(map(_transport_data, repair.agents))
    agents = [
        {"name": name, "values": plain(prior.values), "probabilities": plain(prior.probabilities), **part}
        for name, prior, part in zip(market.names, market.marginals, parts, strict=True)
    ]
    data = {
        "format": NEWEST,
        "mechanism": kind,
        "prices": repair.prices,
        "agents": agents,
        "warnings": list(repair.warnings),
        "case": fingerprint(repair.instance, repair._case, probe_many),
    }
    write_saved(path, data)


def holds_repair(data: dict[str, Any]) -> bool:
    return data["mechanism"] in (IRONED, TRANSPORTED)


def repair_from(data: dict[str, Any], instance: Instance, case: Case | None) -> Repair:
    """The repair that was saved as `data`. It is refused if `instance` is not what it was built for."""
    check_fit(data["case"], instance, case, probe_many)
    warnings = tuple(data["warnings"])
    if data["mechanism"] == TRANSPORTED:
        market = instance.market
        transports = tuple(map(_transport, market.names, market.marginals, data["agents"]))
        return TransportedMechanism(instance, transports, warnings, case)
    agents = tuple(map(_ironed_agent, data["agents"]))
    lines = lines_by_calls(instance, [own.blocks for own in agents]) if data["prices"] == "threshold" else None
    return IronedMechanism(instance, agents, warnings, case, lines)


def _ironed_agent(saved: dict[str, Any]) -> IronedAgent:
    return IronedAgent(tuple(map(tuple, saved["blocks"])), rationals(saved["unit_prices"], "unit_prices"))


def _transport_data(own: Transport) -> dict[str, Any]:
    """The plan has only the draws that can happen, so the file grows with the types and not with their square."""
    plan = [list(own.chances(report).items()) for report in range(len(own.values))]
    charges = (
        {"prices": own.prices} if own.rates is None else {"prices": own.prices, "rates": own.rates, "fees": own.fees}
    )
    data: dict[str, Any] = plain({"plan": plan, **charges})
    return data


def _transport(name: str, prior: Distribution | Types, saved: dict[str, Any]) -> Transport:
    def row(mass: Fraction, draws: Sequence[tuple[int, str]]) -> tuple[Fraction, ...]:
        shares = {told: mass * rational(chance) for told, chance in draws}
        return tuple(shares.get(told, ZERO) for told in range(len(prior)))

    plan = tuple(map(row, prior.probabilities, saved["plan"]))
    rates, fees = (rationals(saved[key], key) if key in saved else None for key in ("rates", "fees"))
    return Transport(name, prior.values, plan, rationals(saved["prices"], "prices"), rates, fees)
