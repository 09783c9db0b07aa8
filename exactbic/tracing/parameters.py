"""The parameters of a compiled function that tracing models, as a row of the table writes them."""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple


class Use(Enum):
    """What becomes of an argument. The value is the mark that follows the parameter's name."""

    CALLED = "()"
    """It is a function that the compiled one will call, so it has to go through the table too."""
    CONCRETE = "!"
    """Only a real value is modelled, as for the shape of an array. A symbolic one is concretized first."""
    SYMBOLIC = ""
    """The argument may hold symbolic values."""


class Parameter(NamedTuple):
    name: str
    use: Use


class ModelledParameters:
    """Parameters in the order of the function's signature, as in "iterable, key(), reverse!".

    As in Python, "*items" takes all further positional arguments, "**fields" all keywords, and those after a
    "*" are given by keyword alone.
    """

    def __init__(self, text: str) -> None:
        self.positional: list[Parameter] = []
        self.by_name: dict[str, Parameter] = {}
        self.further_positional: Parameter | None = None
        self.further_keywords: Parameter | None = None
        self.uses: list[Use] = []
        is_by_keyword = False
        for word in filter(None, text.split(", ")):
            use = next(use for use in Use if word.endswith(use.value))
            self.uses.append(use)
            parameter = Parameter(word.strip("*()!"), use)
            if word.startswith("**"):
                self.further_keywords = parameter
            elif word.startswith("*"):
                self.further_positional = parameter if parameter.name else None
                is_by_keyword = True
            else:
                self.by_name[parameter.name] = parameter
                if not is_by_keyword:
                    self.positional.append(parameter)
        self.has_called, self.has_concrete = Use.CALLED in self.uses, Use.CONCRETE in self.uses
        self.take_anything = bool(self.further_positional) and set(self.uses) == {Use.SYMBOLIC}
        """Whether there is nothing to check or to change in a call."""

    def cover(self, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> bool:
        """Whether a call gives no other parameters than these."""
        if len(arguments) > len(self.positional) and not self.further_positional:
            return False
        return bool(self.further_keywords) or keywords.keys() <= self.by_name.keys()

    def changed(
        self, use: Use, change: Callable[[Any], Any], arguments: Sequence[Any], keywords: Mapping[str, Any]
    ) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """The arguments of a call that these cover, with `change` made to each one that has this `use`."""

        def given(parameter: Parameter | None, argument: Any) -> Any:
            return change(argument) if parameter and parameter.use is use else argument

        further = [self.further_positional] * (len(arguments) - len(self.positional))
        by_position = tuple(map(given, [*self.positional, *further], arguments))
        by_name = {name: given(self.further_keywords or self.by_name[name], item) for name, item in keywords.items()}
        return by_position, by_name

    def named(self, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Each argument by the name of its parameter, however it was given."""
        names = (parameter.name for parameter in self.positional)
        return {**dict(zip(names, arguments, strict=False)), **keywords}
