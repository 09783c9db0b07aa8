"""The black-box reduction of Hartline and Lucier (Section 4 and Appendix F). It never sees the ground truth."""

from exactbic.sampled.adaptive.building import AdaptiveBuild, build_adaptive
from exactbic.sampled.mechanism import SampledMechanism, Stair
from exactbic.sampled.mono import Build, monotonize
from exactbic.sampled.payments import black_box_payment
from exactbic.sampled.plan import Plan, plan_build
from exactbic.sampled.resampling import discretize, estimate_rule, iron, monotonizing_intervals, resample
from exactbic.sampled.stairs import combine, stair, stair_threshold, trim, trim_by_cost

__all__ = [
    "AdaptiveBuild",
    "Build",
    "Plan",
    "SampledMechanism",
    "Stair",
    "black_box_payment",
    "build_adaptive",
    "combine",
    "discretize",
    "estimate_rule",
    "iron",
    "monotonize",
    "monotonizing_intervals",
    "plan_build",
    "resample",
    "stair",
    "stair_threshold",
    "trim",
    "trim_by_cost",
]
