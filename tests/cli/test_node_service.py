"""The Node starter's service runs a saved repair, and `probe` holds it against the truth."""

import shutil

import pytest

from exactbic import Instance, load_case, load_mechanism, probe

pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")

AGENTS = "agents = [{ values = [0.5, 1.38, 3], weights = [1, 3, 1] }, { values = [1, 2] }]\n"
FALLING = "bids[0] === 1.38 ? 1 : 0"
"""The first bidder wins with its lowest value, and loses with the next. Ironed, its rule rises against each bid."""
CROSSING = "(bids[0] > 1) === (bids[1] > 1) ? 0 : null"
"""The first bidder's rule rises against one bid and falls against the other, so no prices are DSIC."""
slow = pytest.mark.slow


@pytest.fixture
def starter(cli, write, tmp_path):
    """Write the starter around an auction, and save a repair of it. Seeded draws keep the test from flaking."""

    def save(winner, *options):
        cli("new", tmp_path, "--starter", "node")
        write("auction.js", f"exports.clear = (bids) => ({{ winner: {winner}, price: 0 }});")
        seeded = "let state = 1; Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;\n"
        write("service.js", seeded + (tmp_path / "service.js").read_text())
        for name, program in (("case", "adapter"), ("service", "service")):
            write(f"{name}.toml", f'{AGENTS}algorithm = {{ command = ["node", "{program}.js"], numbers = "decimal" }}')
        assert cli("run", tmp_path / "case.toml", *options, "--save", tmp_path / "mechanism.json").status == 0
        return load_mechanism(tmp_path / "mechanism.json", tmp_path / "case.toml")

    return save


def probed(truth, folder, draws):
    instance = Instance(truth.instance.priors, truth)
    return probe(instance, folder / "service.toml", draws=draws, payments=(0, 3), tolerance="1e-9", seed=1)


@pytest.mark.parametrize(
    ("winner", "options", "prices", "draws"),
    [
        (FALLING, [], "threshold", 40),
        pytest.param(FALLING, [], "threshold", 2000, marks=slow),
        pytest.param(CROSSING, [], "per-unit", 2000, marks=slow),
        pytest.param(FALLING, ["--repair", "transport"], "least", 2000, marks=slow),
        pytest.param(FALLING, ["--repair", "transport", "--prices", "highest"], "highest", 2000, marks=slow),
    ],
)
def test_the_service_is_consistent_with_the_truth(starter, tmp_path, winner, options, prices, draws):
    truth = starter(winner, *options)
    assert truth.prices == prices
    assert not probed(truth, tmp_path, draws).refuted


@slow
@pytest.mark.parametrize(
    ("right", "wrong"),
    [("agent.probabilities[position] / mass", "1 / block.length"), ("payment / level", "payment / level / 2")],
)
def test_a_fault_in_the_service_is_refuted(starter, write, tmp_path, right, wrong):
    truth = starter(FALLING)
    write("repair.js", (tmp_path / "repair.js").read_text().replace(right, wrong))
    assert probed(truth, tmp_path, 500).refuted


@slow
def test_the_service_treats_bids_between_and_below_the_values_as_we_do(starter, tmp_path):
    truth = starter("bids[0] > bids[1] ? 0 : 1")
    service = load_case(tmp_path / "service.toml")
    for bids in ([0, 2], [4, 0], [1.37, 1.5], [2.5, 1], [9, 9]):
        ours = truth.run(bids)
        (theirs,) = service.answer(ours.bids).branches
        assert theirs.allocation == ours.allocation and theirs.payments == pytest.approx(ours.payments)


@slow
def test_a_changed_file_or_auction_is_refused(cli, starter, write, tmp_path):
    starter(FALLING)
    case, file = tmp_path / "case.toml", tmp_path / "mechanism.json"
    write("auction.js", (tmp_path / "auction.js").read_text() + "// New.")
    assert "auction.js, which the algorithm uses" in cli("run", case, "--load", file, "--bids", "1,1").err
    file.write_text(file.read_text().replace('"3/5"', '"4/5"'))
    assert "edited or damaged" in cli("probe", case, tmp_path / "service.toml", "--draws", 1).err
