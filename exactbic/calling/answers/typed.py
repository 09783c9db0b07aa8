"""Reading the answers of an algorithm for types with several parameters."""

from collections.abc import Sequence

from exactbic.calling.answers.reading import Reader
from exactbic.calling.answers.shapes import declaration
from exactbic.errors import InputError
from exactbic.model.outcome import Allocation, Answer, Lottery, Outcome
from exactbic.model.typed_setting import TypedSetting


class TypedReader(Reader):
    """Lotteries and payments are as ever. It is the setting that knows how an allocation is written."""

    def __init__(self, setting: TypedSetting, names: Sequence[str], returns: str | None) -> None:
        if returns not in (None, "allocation-payments"):
            raise InputError(
                f'returns = "{returns}" is for agents with one value. For types, leave it out, or return a pair with '
                f"{declaration('allocation-payments')}."
            )
        super().__init__(len(names), names, returns)
        self._setting = setting

    def read(self, returned: object) -> Answer:
        if returned is None or (self._returns is None and not isinstance(returned, Lottery | Outcome)):
            returned = Outcome(returned)  # type: ignore[arg-type]
        return super().read(returned)

    def _allocation(self, allocation: object) -> tuple[Allocation, bool]:
        return self._setting.read(allocation, self.agents, lambda agent: self._index(agent, "an agent")), False
