"""The judge for `design`: a property as linear inequalities in the unknown outcome at each profile.

Profiles go by their index, and types by their position.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import add
from typing import Any, NamedTuple

from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Allocation
from exactbic.model.profiles import Profiles
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import Deviation, Figure, Over
from exactbic.rational import ONE, ZERO

MINUS_ONE = -ONE


@dataclass(frozen=True, eq=False)
class LinearFigure:
    """A figure of one outcome: what its allocation gives, plus each agent's payment times a slope."""

    of_allocation: Callable[[Allocation], Fraction]
    slopes: tuple[Fraction, ...]

    def __add__(self, other: "LinearFigure") -> "LinearFigure":
        slopes = tuple(map(add, self.slopes, other.slopes))
        return LinearFigure(lambda allocation: self.of_allocation(allocation) + other.of_allocation(allocation), slopes)

    def __mul__(self, factor: Fraction) -> "LinearFigure":
        slopes = tuple(factor * slope for slope in self.slopes)
        return LinearFigure(lambda allocation: factor * self.of_allocation(allocation), slopes)

    def __neg__(self) -> "LinearFigure":
        return LinearFigure(lambda allocation: -self.of_allocation(allocation), tuple(-slope for slope in self.slopes))

    def __sub__(self, other: "LinearFigure") -> "LinearFigure":
        return self + -other


class Term(NamedTuple):
    """`weight` times the mean of `figure` over the lottery at `profile`."""

    weight: Fraction
    profile: int
    figure: LinearFigure


class Label(NamedTuple):
    """Which inequality of its `kind` it is. Types and reports go by their positions."""

    kind: str
    agent: int | None = None
    truth: int | None = None
    profile: int | None = None
    report: int | None = None
    number: int | None = None
    """Among those that a user's own constraints make, or 1 for the upper half of an equality."""

    @property
    def name(self) -> str:
        """The label as a certificate writes it."""
        return " ".join(str(part) for part in self if part is not None)


class Inequality(NamedTuple):
    """The sum of `terms` is at least `bound`."""

    label: Label
    terms: list[Term]
    bound: Fraction = ZERO

    def reversed(self) -> "Inequality":
        """The opposite inequality: the sum is at most the bound."""
        terms = [term._replace(weight=-term.weight) for term in self.terms]
        return Inequality(self.label._replace(number=1), terms, -self.bound)


@dataclass(frozen=True)
class LinearJudge:
    """States any property that has no judge of its own, and any that says which welfare it demands."""

    profiles: Profiles
    at: Callable[[Figure, int | None, int], LinearFigure]
    """An agent's figure, without its constant and the optimum, when the true types are those of a profile."""
    optima: Callable[[], Rationals]
    allowed: Callable[[int], Any]
    """For an agent, whether each of its types may make each report. It is asked only if some may not."""

    def inequalities(self, claim: Property) -> list[Inequality]:
        assert claim.is_stated or claim.least_welfare
        made = list(self._deviations(claim) if claim.deviation else self._floors(claim))
        return made + [each.reversed() for each in made if claim.is_equality]

    def _floors(self, claim: Property) -> Iterator[Inequality]:
        """The inequalities which say that the figure is at least 0, wherever the property demands it."""
        figure = claim.figure
        assert figure is not None
        for agent in range(self.profiles.market.agents) if figure.is_personal else [None]:
            at = partial(self.at, figure, agent)
            if claim.over is Over.THE_PRIOR:
                floor = self._floor(claim, lambda: self.profiles.mean(self.optima()))
                yield Inequality(Label(claim.name, agent), self.mean(at), floor)
            elif claim.over is Over.EACH_TYPE:
                for truth, beliefs in self._beliefs(agent):
                    terms = [Term(chance, line[truth], at(line[truth])) for line, chance in beliefs]
                    yield Inequality(Label(claim.name, agent, truth), terms, -figure.constant)
            else:
                for profile in range(len(self.profiles)):
                    floor = self._floor(claim, partial(self._optimum_at, profile))
                    yield Inequality(
                        Label(claim.name, agent, profile=profile), [Term(ONE, profile, at(profile))], floor
                    )

    def _floor(self, claim: Property, optimum: Callable[[], Fraction]) -> Fraction:
        """The optimum and the constant are known, so they go on the other side of the inequality."""
        if claim.least_welfare:
            return claim.least_welfare(optimum())
        assert claim.figure is not None
        return -Fraction(claim.figure.of(lambda name: optimum() if name == "optimum" else ZERO))

    def _optimum_at(self, profile: int) -> Fraction:
        return self.optima().at(profile)

    def _deviations(self, claim: Property) -> Iterator[Inequality]:
        """The inequalities which say that the truth gives as much of the figure as each other bid."""
        assert claim.figure is not None
        for agent in range(self.profiles.market.agents):
            at = partial(self.at, claim.figure, agent)
            if claim.over is Over.EACH_TYPE:
                for truth, beliefs in self._beliefs(agent):
                    honest = [Term(chance, line[truth], at(line[truth])) for line, chance in beliefs]
                    against = [
                        (line, -term.weight, term.figure) for (line, _), term in zip(beliefs, honest, strict=True)
                    ]
                    for report in self._reports(claim, agent, truth):
                        lying = [Term(weight, line[report], figure) for line, weight, figure in against]
                        yield Inequality(Label(claim.name, agent, truth, report=report), honest + lying)
                continue
            for line in self.profiles.lines[agent].tolist():
                for truth, profile in enumerate(line):
                    term = Term(ONE, profile, at(profile))
                    for report in self._reports(claim, agent, truth):
                        label = Label(claim.name, agent, profile=profile, report=report)
                        yield Inequality(label, [term, Term(MINUS_ONE, line[report], term.figure)])

    def _reports(self, claim: Property, agent: int, truth: int) -> list[int]:
        first = truth + 1 if claim.deviation is Deviation.A_HIGHER_BID else 0
        reports = [report for report in range(first, self.profiles.market.shape[agent]) if report != truth]
        if claim.deviation is Deviation.A_HIGHER_BID or not self.profiles.market.preferences.limit_reports:
            return reports
        allowed = self.allowed(agent)
        return [report for report in reports if allowed[truth, report]]

    def _beliefs(self, agent: Any) -> Iterator[tuple[int, list[tuple[Sequence[int], Fraction]]]]:
        """Each of the agent's types, with the lines that it thinks possible and their chances."""
        lines = self.profiles.lines[agent].tolist()
        for truth in range(self.profiles.market.shape[agent]):
            chances = self.profiles.beliefs(agent, truth).fractions()
            yield truth, [(line, chance) for line, chance in zip(lines, chances, strict=True) if chance]

    def mean(self, figure_at: Callable[[int], LinearFigure]) -> list[Term]:
        masses = self.profiles.masses.fractions()
        return [Term(mass, profile, figure_at(profile)) for profile, mass in enumerate(masses) if mass]
