"""What a sampled mechanism is and what it promises, in words."""

from exactbic.display.sentences import counted, rounded
from exactbic.sampled import Plan


def plan_sentences(plan: Plan) -> list[str]:
    """The construction, and then its guarantee or what is gone of it."""
    what = (
        f"Sampled by {plan.kind.source} with epsilon {rounded(plan.epsilon)} and {counted(plan.samples, 'sample')} "
        f"a piece, which is up to {counted(plan.calls, 'call')}."
    )
    if plan.caveats:
        return [what, *plan.caveats]
    incentives = "is BIC" if plan.kind.stair else f"has a regret of at most {rounded(plan.most_regret)}"
    promise = (
        f"A build {incentives} except with probability {rounded(plan.failure_probability)}. If the algorithm's "
        f"welfare is never negative, a build loses at most {rounded(plan.most_loss)} of it on average."
    )
    return [what, promise]
