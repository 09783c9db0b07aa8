"""What a property is: its name, the figure that it bounds, the deviation that it allows, and its words."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias, cast, get_args

from exactbic.display.notation import capitalized
from exactbic.display.outline import Paragraph, with_evidence
from exactbic.model.market import Market
from exactbic.model.outcome import Answer
from exactbic.properties.judging.falls import Fall
from exactbic.properties.judging.figures import (
    BURNED,
    COST,
    OPTIMUM,
    PAYMENT,
    QUANTITY,
    REVENUE,
    UTILITY,
    WELFARE,
    Deviation,
    Figure,
    Over,
)
from exactbic.properties.judging.mechanism import Mechanism, Need
from exactbic.properties.judging.verdict import Ratio, Verdict, Witness
from exactbic.rational import as_fraction

Judge: TypeAlias = Literal["prove", "search", "design"]

INFEASIBLE = "an infeasible allocation has no finite cost"
NO_SETTING = "there is no setting"
NO_REPAIR = "it is about a repair, and there is none"
ONLY_AS_GIVEN = "it is tried only on the algorithm as given"
NO_ORDER = "it is about raising a bid, and types have no order"


class Paths(Protocol):
    """The paths through the code, as `prove` offers them to a property that asks its own questions.

    A formula is a z3 term, which `&`, `|` and comparisons build on. `judges/solver/questions.py` describes each member.
    """

    market: Market
    agents: range
    extra_bids: int
    is_priced: bool
    is_complete: bool

    def number(self, number: Fraction) -> Any: ...
    def any_of(self, formulas: Iterable[Any]) -> Any: ...
    def either(self, condition: Any, then: Any, otherwise: Any) -> Any: ...
    def welfares(self) -> list[Any]: ...
    def level(self, figure: Figure, agent: int, nth: int = 0) -> Any: ...

    def beyond(self, level: Any) -> Any: ...

    def distinct_copies(self) -> Sequence[int]: ...

    def further_bids(self, copied: Sequence[int]) -> Sequence[Any]: ...

    def is_truth(self, report: Any) -> Any: ...

    def bid_alike(self, agent: int, other: int) -> Any: ...

    def gets_more(self, agent: int, other: int) -> Iterable[Any]: ...

    def may_place(self, report: Any, *further: Any) -> Any: ...

    def some_outcome_fails(self, predicate: Callable[..., object]) -> Any: ...
    def reports(self, agents: Iterable[int]) -> Mapping[int, Any]: ...
    def is_feasible(self, answer: Answer) -> bool: ...
    def some_answer(self, test: Callable[[Answer], bool]) -> Any: ...
    def somewhere(
        self,
        figure: Figure,
        test: Callable[[Any], Any],
        agent: int = 0,
        reports: Mapping[int, Any] | None = None,
        further: Sequence[Any] = (),
    ) -> Any: ...
    def question(
        self, *conditions: Any, reports: Mapping[int, Any] | None = None, further: Sequence[Any] = ()
    ) -> Any: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Property:
    """Most properties say that a `figure` is at least 0, or that it does not rise under a `deviation`.

    Every judge decides those from this statement alone. Any other property brings its own judges, and a command for
    which it has none declines it. A statement that has no meaning is a `ValueError`.
    """

    name: str
    """As a report has it. Hyphens may stand for its underscores."""
    words: str
    """What a mechanism that has it is said to be, such as "BIC". With a `clause`, it is a noun."""
    meaning: str
    """What it demands, for --help."""
    place: int = 100
    """Where it comes in the help and in reports."""

    over: Over = Over.EACH_PROFILE
    figure: Figure | None = None
    deviation: Deviation | None = None
    is_equality: bool = False
    """Whether the figure must be exactly 0."""
    witness: type[Witness] | None = None

    is_routine: bool = False
    """Whether `certify` checks it unasked."""
    is_about_a_repair: bool = False
    """Whether it compares the algorithm with its ironing or its transport."""
    stronger: str | None = None
    """The property of each profile that gives this one under every prior."""
    gloss: str = ""
    """What is added to `words` where it holds, so that nobody takes it for more."""
    clause: str | None = None
    """What is said where it holds, if no adjective will do."""
    words_if_interdependent: str | None = None
    """What it is called where an agent's utility depends on the others' types."""
    denial: str | None = None
    """What a refutation opens with, if not with "Not" and its `words`."""

    bound: Fraction | None = None
    with_bound: "Callable[[Fraction], Property] | None" = None
    """For a property that is written with a bound, as in "worst-case-ratio<=2": the same one for any other bound."""
    predicate: Callable[..., object] | None = None
    also_needs: tuple[Need, ...] = ()
    """What its own judges rest on, beyond what its figure does."""
    on_table: Callable[[Mechanism], Verdict] | None = None
    on_report: Callable[[Any, Any, Any], Verdict] | None = None
    """Its judge, given a finished report, the side of it that is judged, and the side that is a repair, if any."""
    on_paths: Callable[[Paths], Iterable[Any]] | None = None
    """The questions whose answers would refute it."""
    least_welfare: Callable[[Fraction], Fraction] | None = None
    """For `design`: the welfare that it demands, given the optimum."""
    score: Callable[[Any, Any], Ratio] | None = None
    """How badly a side of a report fails it, where that is no amount of money."""
    declines: Mapping[Judge, str] = field(default_factory=dict)
    """Why a command does not take it, where the rest of the statement does not show that."""

    def __post_init__(self) -> None:
        if self.is_stated and (fault := self._fault_in_the_statement()):
            raise ValueError(f"the property {self.name} {fault}.")

    def _fault_in_the_statement(self) -> str | None:
        figure, deviation = self.figure, self.deviation
        assert figure is not None
        if not figure.amounts or figure.uses(QUANTITY) or self.witness is None or self.over is Over.THE_RUN:
            return "needs a figure of utility, money or welfare, a witness, and profiles or types to hold for"
        if self.over is Over.EACH_TYPE and figure.uses(REVENUE, BURNED, COST, WELFARE, OPTIMUM):
            return "is about each type, so its figure can hold only that agent's utility and payment"
        if deviation in (Deviation.A_GROUP, Deviation.FURTHER_BIDS):
            return "allows a deviation that needs judges of its own"
        if deviation and (self.is_equality or self.over is Over.THE_PRIOR or figure.uses(WELFARE, OPTIMUM)):
            return "allows a deviation, so it cannot be an equality, hold on average, or be about welfare"
        if deviation is Deviation.A_HIGHER_BID and figure.uses(UTILITY):
            return "is about raising a bid, so its figure cannot depend on the agent's true value"
        return None

    @property
    def is_stated(self) -> bool:
        """Whether its figure and its deviation say all that it demands, so that it has no judge of its own."""
        return self.figure is not None and not (self.on_table or self.on_report or self.on_paths or self.least_welfare)

    def __str__(self) -> str:
        """The name under which a report knows it."""
        return self.name if self.bound is None else f"{self.name}<={as_fraction(self.bound)}"

    @property
    def spelled(self) -> str:
        """As a command line or a case has it."""
        return self.name if self.predicate else str(self).replace("_", "-")

    @cached_property
    def needs(self) -> tuple[Need, ...]:
        """In the order in which a missing one is blamed."""
        figure = self.figure or Figure(())
        by_figure = {
            "utility": figure.uses(UTILITY),
            "payments": figure.uses(UTILITY, PAYMENT, REVENUE, BURNED),
            "money": figure.uses(PAYMENT, REVENUE, BURNED),
            "allocation": False,
            "worth": figure.uses(WELFARE, OPTIMUM),
            "table": figure.uses(BURNED) or (self.figure is not None and self.over is Over.EACH_PROFILE),
            "cost": figure.uses(COST, WELFARE),
            "setting": figure.uses(OPTIMUM),
            "optimum": figure.uses(OPTIMUM),
        }
        return tuple(need for need in get_args(Need) if by_figure[need] or need in self.also_needs)

    @property
    def is_truthfulness(self) -> bool:
        return self.figure == UTILITY and self.deviation is Deviation.ANY_OTHER_BID

    @property
    def is_participation(self) -> bool:
        return self.figure == UTILITY and self.deviation is None and not self.is_equality

    @property
    def adds_bids(self) -> bool:
        return self.deviation is Deviation.FURTHER_BIDS

    @property
    def is_only_as_given(self) -> bool:
        """A repair is made for these agents alone."""
        return self.adds_bids

    def in_market(self, market: Market) -> "Property":
        """With the words that are right for this market."""
        if self.words_if_interdependent and market.preferences.are_interdependent:
            return replace(self, words=self.words_if_interdependent)
        return self

    @property
    def rests_on_payments(self) -> bool:
        """Whether it depends on which payments are made up for an algorithm that sets none."""
        return "payments" in self.needs and not self.is_truthfulness

    @property
    def is_on_request(self) -> bool:
        """Whether a report has a key for it only when it is demanded."""
        return not self.is_routine and not self.on_report and not self.predicate

    @property
    def adjective(self) -> str:
        return f"{self.words} ({self.gloss})" if self.gloss else self.words

    def statement(self, subject: str) -> str:
        """That it holds, as a clause."""
        return self.clause or f"{subject} is {self.adjective}"

    def refutation(self, verdict: Verdict, market: Market) -> Paragraph:
        witness, words = verdict.witness, self.in_market(market).words
        if fall := getattr(witness, "fall", None):
            return cast(Fall, fall).refutation(market, words)
        denial = f"Not {words}{witness.qualifier if witness else ''}." if self.denial is None else self.denial
        if not witness:
            return with_evidence(denial, lambda: verdict.reason or "", None)
        bids = getattr(witness, "bids", None)
        has_no_mass = market.joint and bids and not witness.qualifier and bids not in market.joint.profiles
        remark = " That profile has no mass, but lies can lead to it." if has_no_mass else ""
        return with_evidence(denial, lambda: witness.sentence(market) + remark, witness.evidence(market))

    def undecided(self, reason: str | None) -> Paragraph:
        subject = f"The {self.words}" if self.clause else capitalized(self.words)
        return Paragraph(f"Undecided. {subject} was not checked: {reason}.", "undecided")
