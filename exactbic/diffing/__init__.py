"""Whether two algorithms are the same auction."""

from exactbic.diffing.comparing import diff
from exactbic.diffing.result import Difference

__all__ = ["Difference", "diff"]
