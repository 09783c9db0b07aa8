import pytest

from exactbic import Algorithm, Distribution, InputError, Instance, LimitError
from exactbic.catalog import SingleItem, second_price
from exactbic.exact.plan import Check, plan_analysis

TEN = Distribution(range(1, 11))


def never_called(bids):
    pytest.fail("planning called the algorithm")


def black_box(agents, **declarations):
    return Instance([TEN] * agents, Algorithm(never_called, **declarations), SingleItem())


def built_in(agents):
    return Instance([TEN] * agents, second_price(), SingleItem())


@pytest.mark.parametrize(
    ("instance", "options", "methods", "keep_table"),
    [
        (black_box(2), {}, ("enumeration",), True),
        (black_box(2), {"interim_only": True}, ("enumeration",), False),
        (black_box(6, anonymous=True), {}, ("symmetry",), False),
        (built_in(2), {}, ("enumeration",), True),
        (black_box(4), {}, ("tracing", "enumeration"), True),
        (black_box(4, numbers="float"), {}, ("enumeration",), True),
        (black_box(2), {"method": "tracing"}, ("tracing",), True),
        (built_in(5), {}, ("structure", "tracing", "enumeration"), False),
        (built_in(5), {"ex_post": True}, ("tracing", "enumeration"), True),
        (built_in(9), {}, ("structure",), False),
    ],
)
def test_the_method_is_the_fastest_that_gives_what_is_wanted(instance, options, methods, keep_table):
    plan = plan_analysis(instance, options)
    assert (plan.methods, plan.keep_table) == (methods, keep_table)


def test_a_table_that_is_handed_on_rests_on_no_declaration():
    plan = plan_analysis(black_box(3, anonymous=True), {"interim_only": True}, needs_table=True)
    assert (plan.methods, plan.keep_table) == (("enumeration",), True)


@pytest.mark.parametrize(
    ("instance", "options", "check"),
    [
        (black_box(5), {}, Check()),
        (black_box(6), {}, Check("skipped for size (1,000,000 profiles); ask for it with --ex-post")),
        (black_box(6), {"ex_post": True, "interim_only": True}, Check(forced=True)),
        (black_box(2), {"interim_only": True}, Check("switched off")),
        (built_in(2), {"method": "structure"}, Check("the structure method keeps no table")),
    ],
)
def test_the_ex_post_checks_run_or_have_a_reason(instance, options, check):
    assert plan_analysis(instance, options).ex_post == check


def test_the_optimum_runs_or_has_a_reason():
    assert plan_analysis(Instance([TEN], never_called), {"optimum": True}).optimum == Check("there is no setting")
    assert plan_analysis(black_box(2), {"optimum": False}).optimum == Check("switched off")
    assert plan_analysis(black_box(2), {"optimum": True}).optimum == Check(forced=True)


def test_what_cannot_be_planned_is_refused():
    with pytest.raises(InputError, match="declared anonymous"):
        plan_analysis(black_box(2), {"method": "symmetry"})
    with pytest.raises(LimitError, match="table of all 100,000,000 profiles"):
        plan_analysis(black_box(8, anonymous=True), {"ex_post": True})
    with pytest.raises(TypeError, match="'ironed'"):
        plan_analysis(black_box(2), {"ironed": True})
