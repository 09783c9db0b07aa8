import json

import pytest

FIRST_PRICE = '[[agents]]\ncount = 2\nvalues = [1, 3]\n[algorithm]\nbuiltin = "first-price"\n'


@pytest.mark.parametrize(
    ("arguments", "status", "opening", "figures"),
    [
        ("study virtual appendix-a", 0, "The two ironings give different", {"same": False}),
        ("study virtual second-price", 0, "The two ironings give the same", {"same": True}),
        ("study ratios appendix-c", 1, "Not preserved. The worst-case ratio is 1.1, and 2", {"preserved": False}),
        ("study ratios second-price", 0, "Preserved.", {"bayesian_ratio": "1"}),
        ("study objective appendix-d makespan", 1, "Not preserved.", {"algorithm": "2", "ironed": "9/4"}),
        ("study objective appendix-d makespan --maximize", 0, "Preserved.", {"minimize": False}),
        ("study recursive appendix-e", 1, "Not ex post monotone.", {"order": [1, 0]}),
        ("study recursive second-price --bids 1,2 --order 0,1", 0, "Holds.", {"witness": None}),
        ("equilibria appendix-b", 0, "19 pure Bayes-Nash equilibria among 19,683", {"count": 19}),
        ("equilibria appendix-b --no-overbidding", 0, "1 pure Bayes-Nash equilibrium", {"strategy_profiles": 216}),
        ("equilibria appendix-b --profile 1/9,1/9,1/9", 0, "An equilibrium.", {"revenue": "1/9"}),
        ("equilibria appendix-b --profile truthful --ironed", 0, "An equilibrium.", {"regret": "0"}),
        ("equilibria first-price --profile truthful", 1, "Not an equilibrium.", {"regret": "4/9"}),
        ("study continuous continuous/unequal-uniforms", 0, "The optimal revenue is 31/48.", {"not_checked": {}}),
    ],
)
def test_each_study_in_words_and_as_json(cli, cases, arguments, status, opening, figures):
    words = [path if (path := cases / f"{word}.toml").exists() else word for word in arguments.split()]
    text, data = cli(*words), cli(*words, "--json")
    assert (text.status, data.status) == (status, status) and text.text.startswith(opening)
    assert data.json["format"] == 1 and figures.items() <= data.json.items()


def test_the_closed_forms_of_appendix_a(cli, cases):
    path = cases / "continuous" / "appendix-a.toml"
    agent = cli("study", "continuous", path, "--at", "3/8,2", "--json").json["agents"][0]
    assert agent["ironed_virtual_values"]["pieces"][1] == {"from": "7/16", "to": "5/8", "formula": "1/4"}
    assert agent["ironed_allocation"]["pieces"][1]["formula"] == "1 - sqrt(210)/24"
    assert agent["ironed_allocation"]["at"] == {"3/8": "1/16", "2": None}


def test_a_closed_form_that_is_long_is_rounded_only_on_the_terminal(cli, write):
    path = write("long.toml", '[[agents]]\nbreaks = [0, "1e-5000"]')
    assert "is rounded" in cli("study", "continuous", path).text
    assert cli("study", "continuous", path, "--json").json["myerson"]["revenue"] == "1/4" + "0" * 5000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[agents]]\nbreaks = [0, "1 + 1"]', "agents[0].breaks[1]"),
        ("[[agents]]\nbreak = [0, 1]", 'Did you mean "breaks"?'),
        ("[[agents]]\nbreaks = [0, 1]\ncount = 1e30", "closed forms stop at"),
        ("agents = [1]", "agents[0] should be a table"),
        ("agents = []", "agents is empty"),
        ("title = 'x'", "agents is missing"),
        ("format = 2", "format is 2"),
        ('format = "1"', "without quotes"),
        ('[[agents]]\nbreaks = [0, 1]\n[setting]\nkind = "python"\npython = "x.py:f"', "setting.kind must be"),
        (FIRST_PRICE, "study virtual"),
    ],
)
def test_a_bad_file_of_priors_gets_one_message(cli, write, text, cause):
    run = cli("study", "continuous", path := write("priors.toml", text))
    assert (run.status, run.out) == (2, "") and run.err.startswith(str(path)) and cause in run.err


def test_an_objective_of_ones_own(cli, cases, write, monkeypatch):
    monkeypatch.chdir(
        write("own.py", "def busy(values, jobs):\n    print('hello')\n    return jobs[4] / values[4]").parent
    )
    study = ("study", "objective", cases / "appendix-d.toml")
    data = cli(*study, "own.py:busy", "--minimize", "--json").json
    assert (data["algorithm"], data["ironed"], data["preserved"]) == ("2", "15/8", True)
    assert (
        "--minimize" in cli(*study, "own.py:busy").err and "current folder" in cli(*study, "a.py:f", "--minimize").err
    )
    assert 'Did you mean "makespan"?' in cli(*study, "makespam").err


def test_an_equilibrium_that_was_found_can_be_judged_from_a_file(cli, write):
    case = write("case.toml", FIRST_PRICE)
    found = cli("equilibria", case, "--json").json
    assert found["price_of_anarchy"] is None and "no setting" in found["not_checked"]["price_of_anarchy"]
    profile = write("profile.json", json.dumps({"format": 1, "strategies": found["best"]["strategies"]}))
    assert cli("equilibria", case, "--profile-file", profile).status == 0
    # The second bidder wins with 3 for nothing and never with 1. The first earns 2 * 3/4 by bidding 1 at value 3.
    mixed = write("mixed.toml", 'strategies = [[1, 3], [1, { 1 = 0.5, 3 = "1/2" }]]')
    assert cli("equilibria", case, "--profile-file", mixed, "--json").json["regret"] == "3/2"


def test_the_listing_says_what_it_leaves_out(cli, cases):
    out = cli("equilibria", cases / "appendix-b.toml", "--list", "2").out
    assert "17 more" in out and "Mixed equilibria are not covered" in out and "--efg" in out
    out = cli("equilibria", cases / "appendix-b.toml", "--no-overbidding", "--ironed").out
    assert "nobody bids above its value" in out and "ironed mechanism" in out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--profile", "1,2"], "--profile: the strategy of agent"),
        (["--profile", ""], "--profile: "),
        (["--profile", "1,1", "--profile-file", "x"], "Keep one"),
        (["--profile", "1,1", "--no-overbidding"], "belong to the search"),
        (["--max-strategy-profiles", "15"], "16 pure strategy profiles"),
    ],
)
def test_bad_options_of_equilibria(cli, write, options, cause):
    run = cli("equilibria", write("case.toml", FIRST_PRICE), *options)
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize("command", ["certify", "search", "design"])
def test_a_continuous_prior_in_a_case_is_sent_to_the_command_that_reads_it(cli, write, command):
    status, _, error = cli(command, write("uniform.toml", "[[agents]]\nbreaks = [0, 1]\n"))
    assert status == 2
    assert "agents[0].breaks describes a continuous prior" in error
    assert "exactbic study continuous" in error
