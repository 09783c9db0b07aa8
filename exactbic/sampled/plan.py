"""From one epsilon to every number that a construction needs, before anything is built."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypedDict

from exactbic.calling.coins.draws import seeded
from exactbic.calling.instance import Instance
from exactbic.display.notation import counted, spell, spell_bid
from exactbic.display.outline import Paragraph
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, Number, approximate, rational, show, show_count, whole
from exactbic.sampled.bounds import read_epsilon, sample_size
from exactbic.sampled.fallback import fallback_welfare
from exactbic.sampled.mechanism import Rng, check_delta
from exactbic.sampled.resampling import discretize, welfare_unit
from exactbic.sampled.sampler import BlackBox

MAX_CALLS = 10**7
ADAPTIVE = "adaptive"
"""The construction that is not the paper's, and has no plan before it is built."""
_LEAST_SHARE = Fraction(1, 10**100)


class Construction(NamedTuple):
    source: str
    """The result of the paper that it carries out."""
    stair: bool
    """Whether it has Trim, Stair and Comb, and so aims at BIC and not only epsilon-BIC."""
    scaled: bool
    """Whether welfare is measured in the largest mean, as in Appendix F, and not in the largest value."""
    free: bool = False
    """Whether it is for settings in which nothing has a cost."""
    fallback: bool = False
    """Whether it serves the highest bid alone where that seems better than the algorithm."""


CONSTRUCTIONS = {
    "bic": Construction("Theorem 4.1", stair=True, scaled=False),
    "epsilon-bic": Construction("Theorem 4.2", stair=False, scaled=False),
    "multiplicative": Construction("Corollary 4.1", stair=True, scaled=False),
    "scaled": Construction("Theorem F.1", stair=True, scaled=True),
    "scaled-epsilon-bic": Construction("Theorem F.2", stair=False, scaled=True),
    "feasibility": Construction("Appendix F.2", stair=True, scaled=True, free=True),
    "downward-closed": Construction("Corollary F.1", stair=True, scaled=True, free=True, fallback=True),
}


@dataclass(frozen=True)
class Plan(Shown):
    """A construction's numbers and promises. Welfare and regret are in the instance's own units."""

    construction: str
    epsilon: Fraction
    unit: Fraction
    """The largest value, or in Appendix F the largest mean."""
    welfare_floor: Fraction | None
    """For "multiplicative": what the algorithm's expected welfare is taken to be at least."""
    disc_epsilon: Fraction
    sampling_epsilon: Fraction
    pieces: tuple[Blocks, ...]
    """Disc's pieces, for each agent."""
    samples: int
    """The estimate's samples in each piece."""
    trim_samples: int
    theorem_samples: int
    delta: Fraction
    theorem_delta: Fraction
    calls: int
    """The most calls to the algorithm that a build makes."""
    most_loss: Fraction
    """The expected welfare that the theorem allows it to lose."""
    most_regret: Fraction
    failure_probability: Fraction
    """The theorem's bound on the chance that one build has more regret than that."""
    caveats: tuple[str, ...]
    """The guarantees that are gone because `samples` or `delta` was overridden."""

    @property
    def kind(self) -> Construction:
        return CONSTRUCTIONS[self.construction]

    def sentences(self) -> list[str]:
        """The construction, and then its guarantee or what is gone of it."""
        what = (
            f"Sampled by {self.kind.source} with epsilon {spell_bid(self.epsilon)} and "
            f"{counted(self.samples, 'sample')} a piece, which is up to {counted(self.calls, 'call')}."
        )
        if self.caveats:
            return [what, *self.caveats]
        if self.kind.fallback:
            ratio = (
                f"A build is BIC except with probability {spell(self.failure_probability)}. On average it keeps "
                f"{spell(1 / (1 + self.epsilon))} of the algorithm's welfare, or of the highest bid's if that is more."
            )
            return [what, ratio]
        incentives = "is BIC" if self.kind.stair else f"has a regret of at most {spell(self.most_regret)}"
        promise = (
            f"A build {incentives} except with probability {spell(self.failure_probability)}. If the algorithm's "
            f"welfare is never negative, a build loses at most {spell(self.most_loss)} of it on average."
        )
        return [what, promise]

    def _view(self) -> View:
        return View(lambda plan: map(Paragraph, plan.sentences()))


class Choices(TypedDict, total=False):
    """The keyword arguments of `plan_build` that say what to build."""

    construction: str
    samples: int | None
    delta: Number | None
    welfare_floor: Number | None


def plan_build(
    instance: Subject,
    epsilon: Number,
    *,
    construction: str = "bic",
    samples: int | None = None,
    delta: Number | None = None,
    welfare_floor: Number | None = None,
    rng: Rng = None,
    seed: int | None = None,
) -> Plan:
    """Share `epsilon` out among the stages of a construction. `samples` and `delta` override the theorem's.

    It calls the algorithm only for "multiplicative" without a `welfare_floor`, to find one with coins from `rng`.
    """
    rng = seeded(rng, seed)
    instance = as_instance(instance)
    if construction == ADAPTIVE:
        raise InputError("the adaptive construction has no plan before it is built. Call build_adaptive.")
    if construction not in CONSTRUCTIONS:
        raise InputError(f'there is no construction "{construction}". {suggestion(construction, CONSTRUCTIONS)}')
    kind, agents, asked = CONSTRUCTIONS[construction], instance.agents, read_epsilon(epsilon)
    unit = welfare_unit(instance, scaled=kind.scaled)
    floor = _floor(instance, construction, welfare_floor, rng)
    share = asked if floor is None else min(asked, floor / unit * asked / (1 + asked))
    if kind.fallback:
        # The fallback's welfare is a floor under the better of the two. It is 0 only if nothing can be gained.
        share = min(fallback_welfare(instance) or unit, unit) / unit * asked / (1 + asked)
    if share < _LEAST_SHARE:
        raise LimitError(
            "the loss that is asked for is below 1e-100 of the values. Raise epsilon or the welfare floor."
        )
    # With a stair, Disc may lose half of the share, 2 n disc_epsilon, and the rest 4 k n^2 sampling_epsilon.
    disc_epsilon = share / ((4 if kind.stair else 3) * agents)
    pieces = discretize(instance, disc_epsilon, scaled=kind.scaled).blocks
    most = max(map(len, pieces))
    sampling_epsilon = share / (8 * most * agents**2) if kind.stair else disc_epsilon
    if construction == "scaled":
        sampling_epsilon **= 2  # The cost-aware Trim loses by the square root.
    theorem_samples = sample_size(sampling_epsilon, most * agents)
    theorem_delta = 2 * (most - 1) * agents * sampling_epsilon if kind.stair else ZERO
    size = theorem_samples if samples is None else whole(samples, 1, "samples")
    trim_size = min(size, sample_size(sampling_epsilon, agents)) if kind.stair else 0
    chance = theorem_delta if delta is None else rational(delta, "delta")
    check_delta(chance)
    if chance and not kind.stair:
        raise InputError(f'delta is the probability of the stair, and "{construction}" has none. Leave delta out.')
    return Plan(
        construction=construction,
        epsilon=asked,
        unit=unit,
        welfare_floor=floor,
        disc_epsilon=disc_epsilon,
        sampling_epsilon=sampling_epsilon,
        pieces=pieces,
        samples=size,
        trim_samples=trim_size,
        theorem_samples=theorem_samples,
        delta=chance,
        theorem_delta=theorem_delta,
        calls=sum(map(len, pieces)) * (size + trim_size),
        most_loss=share * unit,
        most_regret=ZERO if kind.stair else asked * welfare_unit(instance),
        failure_probability=sampling_epsilon / 2,
        caveats=_caveats(kind, size, theorem_samples, chance, theorem_delta),
    )


def check_calls(calls: int, max_calls: int) -> None:
    """Refuse work that is past the limit, before any of it is done."""
    if calls > max_calls:
        raise LimitError(
            f"building needs {show_count(calls)} calls to the algorithm, and the limit is {max_calls:,}. Raise "
            "--max-calls, use --construction adaptive, which needs far fewer, or give up the guarantees with --samples."
        )


def _floor(instance: Instance, construction: str, given: Number | None, rng: Rng) -> Fraction | None:
    if construction != "multiplicative":
        if given is not None:
            raise InputError('a welfare floor is for the "multiplicative" construction. Choose that, or leave it out.')
        return None
    floor = BlackBox(instance, rng).welfare_floor() if given is None else rational(given, "the welfare floor")
    if floor <= 0:
        raise InputError(f"the welfare floor is {show(floor)}, but must be above 0.")
    return floor


def _caveats(kind: Construction, samples: int, needed: int, delta: Fraction, least: Fraction) -> tuple[str, ...]:
    caveats = []
    if samples < needed:
        caveats.append(
            f"The guarantees of {'BIC' if kind.stair else 'epsilon-BIC'} and of welfare are gone: {kind.source} "
            f"needs {show_count(needed)} samples a piece, not {show_count(samples)}."
        )
    if delta != least:
        caveats.append(
            f"The guarantee of {'BIC' if delta < least else 'welfare'} is gone: {kind.source} "
            f"needs a delta of {approximate(least)}, not {approximate(delta)}."
        )
    return tuple(caveats)


class AdaptiveChoices(TypedDict, total=False):
    """The keyword arguments of `build_adaptive` that no other construction takes."""

    risk: Number
    max_quantity: Number
    workers: int


def choices_of(
    construction: str | None, samples: int | None, delta: Number | None, welfare_floor: Number | None
) -> Choices:
    """A construction that was not named is left out, so that the default can be told from a choice."""
    choices = Choices(samples=samples, delta=delta, welfare_floor=welfare_floor)
    return choices | {"construction": construction} if construction else choices


def adaptive_choices(risk: Number | None, max_quantity: Number | None, workers: int) -> AdaptiveChoices:
    """Those that were given."""
    given: AdaptiveChoices = {}
    if risk is not None:
        given["risk"] = risk
    if max_quantity is not None:
        given["max_quantity"] = max_quantity
    if workers != 1:
        given["workers"] = workers
    return given


def asks_for_adaptive(choices: Choices, adaptive: AdaptiveChoices) -> bool:
    """Whether it is named, or implied by an option that says what it should promise."""
    if "construction" in choices:
        return choices["construction"] == ADAPTIVE
    return "risk" in adaptive or "max_quantity" in adaptive


def overrides(choices: Choices) -> dict[str, object]:
    """The choices that set one of the theorem's numbers."""
    return {name: choice for name, choice in choices.items() if name != "construction" and choice is not None}


def refuse_for_adaptive(given: Mapping[str, object]) -> None:
    if given:
        raise InputError(f"{_flag(given)} is for the paper's constructions, not the adaptive one. Leave it out.")


def refuse_for_paper(given: Mapping[str, object]) -> None:
    if given:
        raise InputError(f"{_flag(given)} is for the adaptive build. Give --construction adaptive, or leave it out.")


def _flag(given: Mapping[str, object]) -> str:
    return "--" + next(iter(given)).replace("_", "-")
