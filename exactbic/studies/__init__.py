"""The analyses of Hartline and Lucier's Appendices A to E, each for any instance.

Piecewise-uniform priors are in `exactbic.studies.continuous`, which alone needs sympy.
"""

from exactbic.studies.equilibria import judge_profile, pure_equilibria
from exactbic.studies.objectives import compare_objective, egalitarian, makespan
from exactbic.studies.ratios import compare_ratios
from exactbic.studies.recursive import iron_recursively
from exactbic.studies.revenue import compare_ironings

__all__ = [
    "compare_ironings",
    "compare_objective",
    "compare_ratios",
    "egalitarian",
    "iron_recursively",
    "judge_profile",
    "makespan",
    "pure_equilibria",
]
