"""What a saved mechanism's guarantees rest on. A title, names and [expect] may change, and so may line endings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from os import PathLike
from typing import Any, TypeAlias

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.data import plain
from exactbic.errors import InputError
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import digest
from exactbic.formats.cases.subject import Subject, as_instance, case_at
from exactbic.formats.saved.sources import PythonCode, file_digest, tables_digest, used_files
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.parameters import Parameters
from exactbic.rational import ZERO

Probe: TypeAlias = Callable[[Instance], list[Allocation]]
"""An algorithm's allocations at fixed bids. They show most changes in code that cannot be read."""

_FEW_PROBES = 32
_MANY_PROBES = 256
_MISFITS = {
    "priors": "the priors are not those that it was built for",
    "sources": "the [algorithm] or [setting] table, or a file that it names, has changed",
    "setting": "the setting is of another kind, or values the items in another way",
    "code": "a function that the algorithm uses, or a number in one of its variables, has changed",
    "answers": "the algorithm or its costs answer differently, as when it draws from something other than rng",
}


def with_its_case(subject: Subject | Case) -> tuple[Instance, Case | None]:
    """The instance, and the case that it was read from if that is known."""
    if isinstance(subject, str | PathLike):
        subject = case_at(subject)
    return (subject.instance, subject) if isinstance(subject, Case) else (as_instance(subject), None)


def fingerprint(instance: Instance, case: Case | None, probe: Probe) -> dict[str, Any]:
    """All that can be known of `instance`, which is more if it was read from a `case`."""
    code = PythonCode(instance)
    answers = _answers_digest(instance, probe)
    parts = {
        "priors": _priors_digest(instance),
        "parameters": plain(instance.algorithm._given.data()),
        "sources": case and tables_digest(case),
        "files": case and used_files(case),
        "setting": _setting_digest(instance),
        "code": code.digest(),
        "answers": answers,
    }
    return {key: part for key, part in parts.items() if part}


def first_fingerprint(case: Case) -> dict[str, str]:
    """The parts that formats 1 and 2 have."""
    answers = _answers_digest(case.instance, probe_few)
    return {"priors": _priors_digest(case.instance), "sources": tables_digest(case), "answers": answers}


def check_fit(saved: Mapping[str, Any], instance: Instance, case: Case | None, probe: Probe) -> None:
    """Refuse an instance that differs from the `saved` fingerprint, in any part that both have."""
    if misfit := next(_misfits(saved, instance, case, probe), None):
        raise InputError(f"it does not fit {case.path if case else 'this instance'}: {misfit}. Build it again.")


def _misfits(saved: Mapping[str, Any], instance: Instance, case: Case | None, probe: Probe) -> Iterator[str]:
    """The parts that need no call come first, since changed code may not even run on these priors."""

    def compare(key: str, found: str | None) -> Iterator[str]:
        if found and saved.get(key, found) != found:
            yield _MISFITS[key]

    market = instance.market
    if market.joint or not market.preferences.are_usual:
        yield f"it is for independent agents with the usual utility, and the case has {market.what_is_general}"
    yield from compare("priors", _priors_digest(instance))
    if (then := saved.get("parameters", {})) != (now := plain(instance.algorithm._given.data())):
        yield f"it was built with {_listed(then)}, and is now given {_listed(now)}"
    if case:
        yield from compare("sources", tables_digest(case))
        for name, then in saved.get("files", {}).items():
            file = case.path.parent / name
            if not file.is_file() or file_digest(file) != then:
                yield f"{name}, which the algorithm uses, has changed or moved"
    yield from compare("setting", _setting_digest(instance))
    code = PythonCode(instance)
    answers = _answers_digest(instance, probe)
    if "code" in saved and not (case and "files" in saved):  # Whole files say more than their functions do.
        yield from compare("code", code.digest())
    yield from compare("answers", answers)


def _listed(parameters: Mapping[str, Any]) -> str:
    return Parameters(parameters).text() or "no parameters"


def _priors_digest(instance: Instance) -> str:
    return digest(plain(instance.market.marginals))


def _setting_digest(instance: Instance) -> str:
    """Costs show in the answers. How a bundle is valued does not."""
    return digest([getattr(instance.setting, key, None) for key in ("kind", "valuation")])


def _answers_digest(instance: Instance, probe: Probe) -> str:
    setting = instance.setting
    costed = [(each, ZERO if setting is None else setting.cost_of(each)) for each in probe(instance)]
    return digest(plain(costed))


def probe_few(instance: Instance) -> list[Allocation]:
    """For a sampled mechanism, whose algorithm is a black box that may be slow."""
    coins = as_coins(0)
    profiles = [[coins.choice(prior.values) for prior in instance.priors] for _ in range(_FEW_PROBES)]
    return [instance.draw(bids, coins).allocation for bids in profiles]


def probe_many(instance: Instance) -> list[Allocation]:
    """For an exact repair. The seed decides the draws of libraries too, as it does in a run."""
    caller, coins = instance.caller, as_coins(0)
    profiles = _probed_profiles(instance.market, coins)

    def draw_all() -> list[Allocation]:
        return [caller.draw(bids, coins).allocation for bids in profiles]

    return caller.watch.sampled(coins, draw_all)


def _probed_profiles(market: Market, coins: Coins) -> Sequence[tuple[Any, ...]]:
    """Every profile, if there are few."""
    if market.profiles <= _MANY_PROBES:
        return list(product(*(prior.values for prior in market.marginals)))

    def profile(turn: int) -> tuple[Any, ...]:
        # Among many agents some bid is nearly always high, and a reserve would never show. So the ceiling rises.
        ceilings = (min(size, 1 + 2 * size * turn // _MANY_PROBES) for size in market.shape)
        return market.profile_at(map(coins.pick, ceilings))

    return list(map(profile, range(_MANY_PROBES)))
