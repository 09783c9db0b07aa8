"""Holding another implementation against the ironing of an algorithm, which may be priced in two ways."""

from collections.abc import Sequence
from dataclasses import replace

from exactbic.calling.instance import Instance
from exactbic.diffing.on_profiles import SIDES, diff_tables, table_of, unpriced_warnings
from exactbic.diffing.result import Difference, Sameness
from exactbic.errors import InputError, located
from exactbic.exact.analysis import analyze
from exactbic.exact.ironing import ironed_rules
from exactbic.exact.plan import Options

_ONLY_VALUES = "The further bids were not compared, since an ironing is defined only at the values."


def diff_against_ironing(instances: Sequence[Instance], sameness: Sameness, options: Options) -> Difference:
    """The second must keep to one pricing at every profile. It is held against the one that it is nearest to."""
    if instances[0].is_general:
        raise InputError("ironing needs one independent value for each agent, and the usual utility.")
    first, second = (replace(each, bids=None) for each in instances)
    with located(f"{SIDES[0]}: "):
        analysis = analyze(first, keep_table=True, **options)
    with located(f"{SIDES[1]}: "):
        theirs, survey = table_of(second, options)
    assert analysis.rule is not None

    is_priced, results = survey.payments is not None, []
    for prices, rule in ironed_rules(analysis.rule, analysis.report.agents).items():
        found = diff_tables(rule.profiles, rule.in_expectation(), theirs, replace(sameness, payments=is_priced))
        pricing = f", with {prices} prices" if is_priced else ""
        results.append(replace(found, ironed=True, _ironing=f" The first was ironed{pricing}."))
    warnings = [
        *unpriced_warnings([True, is_priced]),
        *(f"In {SIDES[0]}: {warning}" for warning in analysis.report.warnings),
        *(f"In {SIDES[1]}: {warning}" for warning in survey.warnings),
        *[_ONLY_VALUES] * bool(instances[0].bids),
    ]
    return replace(min(results, key=lambda found: found.differing or 0), warnings=tuple(warnings))
