"""What one general analysis will do, and why the rest is skipped. Planning calls no code."""

from dataclasses import dataclass
from fractions import Fraction

from exactbic.errors import InputError, LimitError
from exactbic.exact.demands import Demand, needs_ex_post, needs_optimum, read_demands
from exactbic.exact.methods.walk import MAX_PROFILES, Execution, skipped_for_size
from exactbic.exact.plan import EX_POST_PROFILES, Check, Options, check_option_names, switch
from exactbic.general.domain import Domain
from exactbic.general.market import Market
from exactbic.rational import at_least, show_count


@dataclass(frozen=True)
class GeneralPlan:
    domain: Domain
    optimum: Check
    ex_post: Check
    tolerance: Fraction
    demands: tuple[Demand, ...]
    execution: Execution


def plan_general(market: Market, options: Options, *, needs_table: bool = False) -> GeneralPlan:
    """Under a correlated prior, the profiles that no single lie leads to are run only for the ex post checks."""
    check_option_names(options)
    if options.get("method") not in (None, "enumeration"):
        raise InputError(
            f'the method "{options["method"]}" needs one independent value for each agent. This case is enumerated.'
        )
    demands = read_demands(options.get("require", ()))
    limit = options.get("max_profiles", MAX_PROFILES)
    wants_ex_post = switch(options, options.get("ex_post"), demanded=any(map(needs_ex_post, demands)))
    ex_post = Check(forced=bool(wants_ex_post))
    if wants_ex_post is False:
        ex_post = Check(skipped="switched off")
    elif not wants_ex_post and market.profiles > min(EX_POST_PROFILES, limit):
        ex_post = Check(skipped=skipped_for_size(market.profiles, "--ex-post"))
    wants_optimum = switch(options, options.get("optimum"), demanded=any(map(needs_optimum, demands)))
    optimum = Check(forced=bool(wants_optimum))
    if market.setting is None or wants_optimum is False:
        optimum = Check(skipped="switched off" if market.setting else "there is no setting")
    execution = Execution(limit, options.get("workers", 1), options.get("scheduler"), options.get("progress"))
    tolerance = at_least(options.get("tolerance", 0), 0, "tolerance")
    whole = ex_post.runs or needs_table or market.profiles <= min(EX_POST_PROFILES, limit)
    return GeneralPlan(_domain(market, limit, whole=whole), optimum, ex_post, tolerance, demands, execution)


def _domain(market: Market, limit: int, *, whole: bool) -> Domain:
    calls = market.profiles
    if market.joint and not whole:
        calls = min(calls, len(market.joint.profiles) * sum(market.shape))
    if calls > limit:
        raise LimitError(
            f"there are {show_count(calls)} profiles to run, and the limit is {limit:,}. Raise it with "
            "--max-profiles, or use fewer agents or types."
        )
    return Domain.whole(market) if calls == market.profiles else Domain.within_one_lie(market)
