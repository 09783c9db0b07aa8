from exactbic import Distribution, Instance, certify, load_case, transport
from exactbic.catalog import first_price
from exactbic.design import design
from exactbic.diffing import diff
from exactbic.display.views import VIEWS
from exactbic.oracle import probe, vectors
from exactbic.proof import prove
from exactbic.sampled import build_adaptive, monotonize, plan_build
from exactbic.shown import Shown
from exactbic.studies import judge_profile
from tests.surface import returned_objects


def test_every_result_shows_itself_in_print_and_in_a_notebook(cases):
    instance = load_case(cases / "appendix-c.toml")
    build = monotonize(instance, plan_build(instance, "1/10", samples=2), 0)
    results = [*returned_objects().values(), build, build.mechanism, *vectors(1)]
    results.append(build_adaptive(instance, "1/10", rng=0))
    results.append(probe(instance, instance, draws=2, seed=0))
    repair = transport(load_case(cases / "general" / "choose-first.toml"))
    results += [repair, repair.report, repair.run([(3, 0), (1, 2)]), certify(instance, repair="transport")]
    auction = load_case(cases / "second-price.toml")
    results += [design(instance), prove(auction), diff(auction, first_price())]
    assert {type(result) for result in results} == set(Shown.__subclasses__())
    assert {type(result).__name__ for result in results} == set(VIEWS)
    for result in results:
        first_word = str(result).split()[0]
        assert "Fraction(" not in str(result)
        assert first_word in result._repr_html_()


def test_print_says_what_the_command_says(cli, cases):
    path = cases / "appendix-c.toml"
    assert f"{certify(load_case(path))}\n" == cli("certify", path).out


def test_a_name_is_never_read_as_html():
    play = judge_profile(Instance([Distribution([1, 2])] * 2, first_price(), names=["<b>", "&"]))
    assert '"<b>"' in str(play)
    assert "&lt;b&gt;" in play._repr_html_() and "<b>" not in play._repr_html_()
