"""The two ways in which an assertion fails."""


class RefutedError(AssertionError):
    """The code is at fault, and the message has the witness."""


class UndecidedError(AssertionError):
    """Nothing was found wrong, but something that was demanded could not be checked."""
