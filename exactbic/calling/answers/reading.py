"""Checking what an algorithm returned, and putting it in the one standard form."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactbic.calling.answers.shapes import ITEM_SHAPES, SHAPES, declaration, is_series, shape_advice, which_shape
from exactbic.errors import AlgorithmError, InputError, suggestion
from exactbic.model.outcome import Allocation, Answer, Branch, Lottery, Outcome, mix, serving
from exactbic.model.setting import Setting
from exactbic.model.types import TypedSetting
from exactbic.rational import ONE, ZERO, as_fraction, is_bool, is_float, listed, rational


def read_answer(returned: object, agents: int) -> Answer:
    """An answer in one of our own forms, which names agents by index."""
    return Reader(agents).read(returned)


class Reader:
    """Reads one algorithm's answers. Agents may go by their `names`, and `returns` names a shape of `SHAPES`."""

    def __init__(self, agents: int, names: Sequence[str] = (), returns: str | None = None) -> None:
        self.agents, self._names, self._returns = agents, names, returns
        self.bare_forms: set[type] = set()
        """Of `dict`, `tuple` and `list`, those that came with no word of what their numbers mean."""
        self._labels: tuple[Any, ...] | None = None
        self.pays_sellers = False
        """Whether its payments go to the agents, as in a tender."""
        self.guessed: Sequence[str] | None = None
        """If `returns` is a guess, the shapes that fitted the answers that it was made from."""

    def read(self, returned: object) -> Answer:
        if isinstance(returned, Lottery):
            return self._lottery(returned)
        if isinstance(returned, Outcome):
            return self._outcome(returned)
        if returned is None:
            return self._outcome(Outcome(set()))
        if self.guessed:
            self._check_guess(self.guessed, returned)
        if self._returns is not None:
            return self._outcome(SHAPES[self._returns](returned))
        try:
            answer = self._outcome(Outcome(returned))  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(f"{error}{shape_advice(returned)}") from None
        if isinstance(returned, Mapping) or (is_series(returned) and len(returned) < self.agents):  # type: ignore[arg-type]
            self.bare_forms.add(dict)
        elif not isinstance(returned, Set | str) and not is_series(returned):
            self.bare_forms.add(tuple if isinstance(returned, tuple) else list)
        return answer

    def _check_guess(self, shapes: Sequence[str], returned: object) -> None:
        """Ask what an answer is, if a shape that has fitted so far reads it otherwise than the one that was taken."""
        if self._returns is None and isinstance(returned, Set):
            return
        readings = {}
        for shape in shapes:
            with suppress(InputError, TypeError):
                readings[shape] = self._outcome(SHAPES[shape](returned)).content
        if any(reading != readings.get(self._returns or "quantities") for reading in readings.values()):
            raise InputError(which_shape(reprlib.repr(returned), {shape: declaration(shape) for shape in readings}))

    def check_forms(self) -> None:
        """Refuse the answers so far, if none of them has shown which of two forms they have."""

    def entry(self, entry: Any, name: str) -> Fraction:
        """A quantity or a payment. Tracing overrides this and the next two, to keep its values symbolic."""
        if (type(entry) is int and entry in (0, 1)) or is_bool(entry):
            return ONE if entry else ZERO
        return Fraction(entry) if type(entry) is int else rational(entry, f"an entry of the {name}")

    def is_negative(self, quantity: Fraction) -> bool:
        return quantity.numerator < 0

    def mixed(self, parts: Sequence[tuple[Fraction, Answer]]) -> Answer:
        return mix(parts)

    def _outcome(self, outcome: Outcome) -> Answer:
        allocation, floats = self._allocation(outcome.allocation)
        payments, float_payments = None, False
        if outcome.payments is not None:
            payments, float_payments = self._vector(outcome.payments, "payments")
            if self.pays_sellers:
                payments = tuple([-paid for paid in payments])
        branches = (Branch(ONE, allocation, payments),)
        if type(outcome.burned) is int and not outcome.burned:
            return Answer(branches, floats or float_payments)
        burned = self.entry(outcome.burned, "amount burned")
        if self.is_negative(burned) or (payments is None and burned):
            raise InputError("burned is the part of the payments that is not kept. It needs some, and is 0 or more.")
        return Answer(branches, floats or float_payments or is_float(outcome.burned), burned)

    def _lottery(self, lottery: Lottery) -> Answer:
        parts = [(rational(chance, "a probability"), self.read(answer)) for chance, answer in lottery.branches]
        if any(chance < 0 for chance, _ in parts):
            raise InputError("the lottery has a negative probability.")
        if (total := sum((chance for chance, _ in parts), ZERO)) != 1:
            raise InputError(
                f"the lottery's probabilities add up to {as_fraction(total)}, not 1. Write Fraction(1, 3) for 1/3."
            )
        answer = self.mixed(parts)
        return answer._replace(floats=answer.floats or any(is_float(chance) for chance, _ in lottery.branches))

    def _allocation(self, allocation: object) -> tuple[Allocation, bool]:
        if allocation is None or (isinstance(allocation, str) and self._names):
            allocation = {allocation}
        if type(allocation) is set or (type(allocation) is not dict and isinstance(allocation, Set)):
            winners = [self._index(winner, "a winner") for winner in allocation if winner is not None]
            return serving(winners, self.agents), False
        if isinstance(allocation, str | bytes) or not isinstance(allocation, Iterable):
            raise InputError(
                f"{reprlib.repr(allocation)} is no allocation. Return a set of winners' indices such as {{0}}, "
                "a list of one quantity per agent, an Outcome or a Lottery."
            )
        quantities, floats = self._vector(allocation, "allocation")
        if any([self.is_negative(quantity) for quantity in quantities if quantity is not ZERO]):  # noqa: C419  Quicker.
            raise InputError("the allocation has a negative quantity. Model a seller by a negative value.")
        return quantities, floats

    def _vector(self, entries: Any, name: str) -> tuple[tuple[Fraction, ...], bool]:
        row: Sequence[Any]
        if isinstance(entries, dict | Mapping) or (is_series(entries) and self._is_by_agent(entries)):
            row = self._by_agent(entries.items(), name)
        else:
            row = listed(entries, f"the {name}")
        if len(row) != self.agents:
            raise InputError(
                f"the {name} has length {len(row)}, and there are {self.agents} agents. "
                "A list holds one entry per agent; winners' indices go in a set, and payments by index in a dict."
            )
        read = tuple([entry if type(entry) is Fraction else self.entry(entry, name) for entry in row])
        return read, any(map(is_float, [entry for entry in row if type(entry) not in (int, Fraction)]))

    def _by_agent(self, pairs: Iterable[tuple[Any, Any]], name: str) -> list[Any]:
        given = [(self._index(agent, f"a key of the {name}"), entry) for agent, entry in pairs if agent is not None]
        if len(entries := dict(given)) < len(given):
            raise InputError(f"the {name} has two entries for one agent. Keep one.")
        return [entries.get(agent, ZERO) for agent in range(self.agents)]

    def _is_by_agent(self, series: Any) -> bool:
        """Whether a Series has the agents for its labels. With others, it is read in order, which must not change."""
        labels = tuple(series.index)
        if all(label in self._indices or label in range(self.agents) for label in labels):
            return True
        self._labels = self._labels or labels
        if labels != self._labels:
            raise InputError(
                f"it returned a Series whose index, {reprlib.repr(labels)}, changes from call to call and does not "
                "name the agents. Give the agents those names in the case, or index it from 0."
            )
        return False

    @cached_property
    def _indices(self) -> dict[str, list[int]]:
        indices: dict[str, list[int]] = {}
        for index, name in enumerate(self._names):
            indices.setdefault(name, []).append(index)
        return indices

    def _index(self, agent: Any, name: str) -> int:
        if type(agent) is int and 0 <= agent < self.agents:
            return agent
        if isinstance(agent, str) and self._names:
            if agent not in self._indices:
                raise InputError(
                    f'{name} is "{agent}", and no agent has that name. {suggestion(agent, self._names[:20])}'
                )
            if len(self._indices[agent]) > 1:
                raise InputError(f'{name} is "{agent}", and several agents have that name. Give each its own.')
            return self._indices[agent][0]
        if isinstance(agent, bool) or not isinstance(agent, numbers.Integral) or not 0 <= int(agent) < self.agents:
            raise InputError(f"{name} is {reprlib.repr(agent)}, but agents' indices run from 0 to {self.agents - 1}.")
        return int(agent)


class TypedReader(Reader):
    """Lotteries and payments are as ever. It is the setting that knows how an allocation is written."""

    def __init__(self, setting: TypedSetting, names: Sequence[str], returns: str | None) -> None:
        if returns not in (None, "allocation-payments", *ITEM_SHAPES):
            raise InputError(
                f'returns = "{returns}" is for agents with one value. For types, leave it out, or return a pair with '
                f"{declaration('allocation-payments')}."
            )
        super().__init__(len(names), names, returns)
        self.setting = setting
        self._has_bundles = returns == "bundles"
        self._either: str | None = None
        """An allocation that was read as bundles, and would do for a matrix."""

    def read(self, returned: object) -> Answer:
        if returned is None or (self._returns is None and not isinstance(returned, Lottery | Outcome)):
            returned = Outcome(returned)  # type: ignore[arg-type]
        return super().read(returned)

    def check_forms(self) -> None:
        if self._either and not self._has_bundles:
            raise AlgorithmError(
                f"the algorithm returned {self._either}. Does that list each agent's items, or is it a matrix with a "
                f"0 or 1 for each item? Add {declaration('bundles')} or {declaration('matrix')} under [algorithm]. "
                "Sets, or a numpy array, would settle it too."
            )

    def _allocation(self, allocation: object) -> tuple[Allocation, bool]:
        setting = self.setting
        if allocation is not None and (self._returns == "matrix" or getattr(allocation, "ndim", 0) == 2):
            read = setting.read_matrix(allocation, self.agents, lambda entry: self.entry(entry, "matrix"))
            return read, any(is_float(entry) for row in allocation for entry in row)  # type: ignore[attr-defined]
        read = setting.read(allocation, self.agents, lambda agent: self._index(agent, "an agent"))
        if allocation is not None and not self._has_bundles:
            self._has_bundles = not setting.could_be_matrix(allocation)
            self._either = reprlib.repr(allocation)
        return read, False


def reader_for(setting: Setting | None, names: Sequence[str], returns: str | None) -> Reader:
    if returns in ITEM_SHAPES and getattr(setting, "kind", None) != "items":
        raise InputError(f'{declaration(returns)} is for a setting of kind "items". Add one, or remove that line.')
    if isinstance(setting, TypedSetting):
        return TypedReader(setting, names, returns)
    return Reader(len(names), names, returns)
