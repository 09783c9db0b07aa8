"""The one door, for bids that are types. Its coins and its checks are those of any `Instance`."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from exactbic.calling.answers.reading import Reader
from exactbic.calling.answers.typed import TypedReader
from exactbic.calling.failures import describe_failure
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError, ExactBICError, InputError, LimitError
from exactbic.model.typed_setting import TypedSetting
from exactbic.model.types import show_profile


class TypedInstance(Instance):
    """Its `priors` are `Types`, and each bid is a tuple. It is only for calling: no verdict takes one."""

    def _check(self) -> None:
        if self.algorithm.batch:
            raise InputError("batch is for agents with one value, since it has a column for each. Remove it.")
        self._check_numbers()

    @cached_property
    def reader(self) -> Reader:
        assert isinstance(self.setting, TypedSetting)
        return TypedReader(self.setting, self.names, self.algorithm.returns)

    def show_bids(self, bids: Sequence[Any]) -> str:
        return show_profile(bids)

    def _failed(self, bids: Sequence[Any], error: BaseException, cure: str = "") -> ExactBICError:
        kind = LimitError if isinstance(error, LimitError) else AlgorithmError
        return kind(f"the algorithm failed at bids {self.show_bids(bids)}: {describe_failure(error)}{cure}")
