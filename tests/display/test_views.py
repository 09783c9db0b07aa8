import json

import pytest

from exactbic import (
    Distribution,
    InputError,
    Instance,
    certify,
    iron,
    load_case,
    load_mechanism,
    save_certificate,
    save_mechanism,
    transport,
    verify,
)
from exactbic.advice import for_the_caller
from exactbic.catalog import first_price
from exactbic.design import design
from exactbic.diffing import diff
from exactbic.display import write_page, write_tables
from exactbic.display.views import Shown
from exactbic.exact.ironed_mechanism import JudgedIroning
from exactbic.exact.reports.base import BaseReport
from exactbic.exact.reports.report import RepairedReport
from exactbic.exact.transported_mechanism import JudgedTransport
from exactbic.oracle import probe, vectors
from exactbic.proof import prove
from exactbic.sampled import build_adaptive, monotonize, plan_build
from exactbic.studies import judge_profile
from tests.reading import flat, words
from tests.surface import returned_objects


def test_every_result_shows_itself_in_every_medium(cases, tmp_path):
    instance = load_case(cases / "appendix-c.toml")
    build = monotonize(instance, plan_build(instance, "1/10", samples=2), 0)
    results = [*returned_objects().values(), build, build.mechanism, *vectors(1)]
    results.append(build_adaptive(instance, "1/10", rng=0))
    results.append(probe(instance, instance, draws=2, seed=0))
    repair = transport(load_case(cases / "general" / "choose-first.toml"))
    results += [repair, repair.report, repair.run([(3, 0), (1, 2)]), certify(instance, repair="transport")]
    auction = load_case(cases / "second-price.toml")
    results += [design(instance), prove(auction), diff(auction, first_price())]
    save_certificate(auction, tmp_path / "proof.json")
    results.append(verify(tmp_path / "proof.json"))
    for mechanism in (repair, iron(instance)):
        save_mechanism(mechanism, tmp_path / "saved.json")
        results.append(load_mechanism(tmp_path / "saved.json", mechanism.instance))
    report = certify(auction)
    results += [report.algorithm, report.agents[0]]
    assert {type(result) for result in results} == {
        *Shown.__subclasses__(),
        *BaseReport.__subclasses__(),
        RepairedReport,
        JudgedIroning,
        JudgedTransport,
    } - {BaseReport}
    for result in results:
        first_word = str(result).split()[0]
        assert "Fraction(" not in str(result)
        if result._is_a_mechanism:
            with pytest.raises(InputError, match="save_mechanism"):
                result.to_json()
        else:
            assert json.loads(result.to_json())["format"] == 1
        assert max(map(len, str(result).splitlines())) <= 80
        assert first_word in result._repr_html_()
        write_page(tmp_path / "page.html", result)
        assert first_word in (tmp_path / "page.html").read_text(encoding="utf-8")
        write_tables(tmp_path / "t.csv", result)
        assert len((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()) > 2
        write_tables(tmp_path / "t.tex", result)
        assert "\\caption" in (tmp_path / "t.tex").read_text(encoding="utf-8")


def test_print_says_what_the_command_says(cli, cases):
    path = cases / "appendix-c.toml"
    printed, pointer, _ = str(certify(path)).partition(".show(full=True)")
    assert pointer and flat(printed) == for_the_caller(flat(cli("certify", path).out.partition("--full")[0]))


@pytest.mark.parametrize(
    "command",
    [
        "prove CASE",
        "diff CASE CASE",
        "search CASE --seed 0",
        "design CASE",
        "run CASE --bids 1,2,3",
        "equilibria CASE --profile truthful",
        "study ratios CASE",
        "probe CASE CASE --draws 2",
    ],
)
def test_a_command_writes_its_result_as_a_page_and_as_tables(cli, cases, tmp_path, command):
    arguments = [cases / "first-price.toml" if word == "CASE" else word for word in command.split()]
    run = cli(*arguments, "--html", tmp_path / "page.html", "--tables", tmp_path / "t.csv")
    assert words((tmp_path / "page.html").read_text(encoding="utf-8")).startswith(run.out.splitlines()[0][:20])
    assert run.text.split()[0] in (tmp_path / "t.csv").read_text(encoding="utf-8")


def test_the_arguments_in_the_wrong_order_are_named(cases):
    for write in (write_page, write_tables):
        with pytest.raises(InputError, match="path"):
            write(certify(cases / "gsp.toml"), "out.csv")


def test_a_run_in_python_names_its_agents_and_their_bids(cases):
    text = flat(iron(cases / "knapsack-fptas.toml").run([55, 39, 39, 11, 11], seed=1))
    assert "agent bid allocation payment large 55 " in text


def test_a_name_is_never_read_as_html():
    play = judge_profile(Instance([Distribution([1, 2])] * 2, first_price(), names=["<b>", "&"]))
    assert '"<b>"' in str(play)
    assert "&lt;b&gt;" in play._repr_html_() and "<b>" not in play._repr_html_()
