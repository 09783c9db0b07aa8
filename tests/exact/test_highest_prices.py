"""The transport repair at its highest prices."""

import random
from fractions import Fraction
from itertools import product

import pytest
from scipy.optimize import linprog

from exactbic import (
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    certify,
    iron,
    load_mechanism,
    save_certificate,
    save_mechanism,
    transport,
)
from exactbic.catalog import SingleItem, second_price
from tests.brute_force import swapped
from tests.markets import Drawn, as_algorithm


def best_revenue(drawn, rule, plans):
    """A linear program in floats, with a payment for each agent at each profile, under BIC and interim IR."""

    def worth(agent, own, reports):
        total = 0
        for told in drawn.profiles:
            chance = 1
            for types, plan, report, drawn_type in zip(drawn.types, plans, reports, told, strict=True):
                row = plan[types.index(report)]
                chance *= row[types.index(drawn_type)] / sum(row)
            total += chance * sum(drawn.worth(agent, own, allocation) for allocation, _ in rule[told]) / 2
        return total

    unknowns = list(product(range(2), drawn.profiles))
    rows, limits = [], []
    for agent in range(2):
        for truth, lie in product(drawn.types[agent], [None, *drawn.types[agent]]):  # None stays away.
            row, limit = dict.fromkeys(unknowns, 0), 0
            for profile, chance in drawn.beliefs(agent, truth).items():
                row[agent, profile] += chance
                limit += chance * worth(agent, truth, profile)
                if lie is not None:
                    row[agent, swapped(profile, agent, lie)] -= chance
                    limit -= chance * worth(agent, truth, swapped(profile, agent, lie))
            rows.append(list(map(float, row.values())))
            limits.append(float(limit))
    return -linprog([-float(drawn.mass[profile]) for _, profile in unknowns], rows, limits, bounds=(None, None)).fun


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 100))])
def test_they_earn_what_a_linear_program_finds_and_no_truthful_run_is_a_loss(seed, tmp_path):
    drawn = Drawn(seed, correlated=False)
    rule = drawn.random_rule(priced=seed % 2)
    instance = GeneralInstance(drawn.priors, as_algorithm(rule), drawn.setting)
    built, least = transport(instance, prices="highest", optimum=True), certify(instance, repair="transport")
    judged = built.report.transported
    assert judged.bic and judged.interim_ir and judged.ex_post_ir and judged.welfare == least.transported.welfare
    assert judged.revenue == built.report.highest_revenue == least.highest_revenue >= least.transported.revenue
    assert float(judged.revenue) == pytest.approx(best_revenue(drawn, rule, [own.plan for own in least.transport]))

    save_mechanism(built, tmp_path / "saved.json")
    loaded = load_mechanism(tmp_path / "saved.json", instance)
    assert certify(GeneralInstance(drawn.priors, loaded, drawn.setting)).algorithm == judged
    coins = random.Random(seed)
    for bids in drawn.profiles * 3:
        run = loaded.run(bids, coins)
        assert all(drawn.worth(agent, bids[agent], run.allocation) >= run.payments[agent] for agent in range(2))


def test_for_one_value_and_a_monotone_rule_they_are_myersons():
    """Two bidders on {1, 2, 3}: Myerson's formula earns 17/9 on second price's allocation."""
    repair = transport(Instance([Distribution([1, 2, 3])] * 2, second_price(), SingleItem()), prices="highest")
    assert repair.report.transported.revenue == Fraction(17, 9)
    assert repair.run([3, 1]).payments == repair.run(["3.5", 0]).payments == (2, 0)


def test_the_commands_charge_them_and_the_default_names_what_they_would_earn(cli, cases):
    """Of the first agent, (3, 0) gets 3 and (5, 4) gets 19/4, and can get 5 for 3. So they pay 3 and 11/4.

    Each type of the second gets 2 by the truth and less by a lie, so it pays all of that.
    """
    case = cases / "general" / "choose-first.toml"
    highest = Fraction(1, 3) * 3 + Fraction(2, 3) * Fraction(11, 4) + 2
    least = cli("certify", case, "--repair", "transport", "--json").json
    assert (least["transported"]["revenue"], least["highest_revenue"]) == ("1/3", str(highest))
    assert "With --prices highest it would earn 29/6" in cli("certify", case, "--repair", "transport").text
    run = cli("certify", case, "--repair", "transport", "--prices", "highest", "--full")
    assert run.status == 0 and "the repair's highest prices" in run.text and "would earn" not in run.text
    ran = cli("run", case, "--prices", "highest", "--bids", "3,0;1,2", "--json").json
    assert (ran["prices"], ran["payments"]) == ("highest", ["3", "2"])


def test_where_they_do_not_apply(cli, cases, tmp_path):
    case = cases / "appendix-c.toml"
    assert "transport repair alone" in cli("certify", case, "--prices", "highest").err
    assert "transport repair alone" in cli("run", case, "--prices", "highest", "--bids", "1,10").err
    assert "no --as-given" in cli("run", case, "--prices", "highest", "--bids", "1,10", "--as-given").err
    with pytest.raises(InputError, match="transport repair alone"):
        iron(case, prices="highest")
    with pytest.raises(InputError, match='Did you mean "highest"'):
        transport(case, prices="high")
    with pytest.raises(InputError, match="was not written"):
        save_certificate(case, tmp_path / "proof.json", repair="transport", prices="highest")
