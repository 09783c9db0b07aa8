"""The current folder. A user's code may change it, and finds it so at its next call. Our own paths stay as given."""

import os

moved_to: dict[str, str] = {}
"""By the folder that we were in, the one to which the code has moved."""


class ItsOwnFolder:
    """A context for running a user's code."""

    def __enter__(self) -> None:
        self._ours = _current()
        if (its := moved_to.get(self._ours)) and os.path.isdir(its):
            os.chdir(its)

    def __exit__(self, *_: object) -> None:
        if (now := _current()) == self._ours:
            moved_to.pop(self._ours, None)
        elif os.path.isdir(self._ours):
            moved_to[self._ours] = now
            os.chdir(self._ours)


def _current() -> str:
    try:
        return os.getcwd()
    except OSError:  # It has been deleted.
        return ""
