"""The two ways in which an assertion fails."""


class RefutedError(AssertionError):
    """The code is at fault, and the message has the witness."""

    __module__ = "exactbic.testing"


class UndecidedError(AssertionError):
    """Nothing was found wrong, but something that was demanded could not be checked."""

    __module__ = "exactbic.testing"
