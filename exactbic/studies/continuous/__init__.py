"""Appendix A in closed form, for piecewise-uniform priors. Figures and formulas are sympy expressions."""

from exactbic.studies.continuous.auction import compare_ironings
from exactbic.studies.continuous.prior import PiecewiseUniform

__all__ = ["PiecewiseUniform", "compare_ironings"]
