"""The best mechanism for given priors, or a proof that there is none."""

from exactbic.design.designing import design
from exactbic.design.problem import Constraint
from exactbic.design.result import Design
from exactbic.lazy import make_callable

__all__ = ["Constraint", "Design", "design"]

make_callable(__name__)
