import subprocess
import sys
from xml.etree import ElementTree

import pytest

from exactbic import InputError
from exactbic.display import plot_agent, write_plots
from tests.display.reports import SPELLED, awkward_report, report_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_figure_holds_the_agents_curves():
    report = report_of(([1], [1]), ([1, 100], ["2/3", "1/3"]), names=["other", "small"])
    for agent in (1, "small"):
        _, hull, _, _ = plot_agent(report, agent).axes
        assert [list(line.get_ydata()) for line in hull.lines] == [[0, 1 / 3, 1 / 2], [0, 1 / 2]]
    with pytest.raises(InputError, match='Did you mean "small"'):
        plot_agent(report, "smal")
    with pytest.raises(InputError, match="from 0 to 1"):
        plot_agent(report, 2)


def test_one_plot_is_as_wide_as_a_papers_column(cli, cases, tmp_path):
    figure = plot_agent(report_of(([1, 100], ["2/3", "1/3"])), plot="hull")
    (axes,) = figure.axes
    assert figure.get_figwidth() == 3.15 and list(axes.lines[1].get_ydata()) == [0, 1 / 2]
    assert figure._repr_png_().startswith(b"\x89PNG")
    path = tmp_path / "rule.svg"
    assert cli("certify", cases / "appendix-c.toml", "--plots", path, "--plot", "rule", "--agent", "2").status == 1
    root = ElementTree.parse(path).getroot()
    assert root.get("width") == "226.8pt" and "1001" in {element.text for element in root.iterfind(".//{*}text")}


@pytest.mark.parametrize(
    ("options", "complaint"),
    [(["--plot", "rule"], "Give --plots FILE too"), (["--plots", "p.svg", "--agent", "3"], 'there is no agent "3"')],
)
def test_a_choice_of_plot_that_cannot_be_met(cli, cases, tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    run = cli("certify", cases / "appendix-c.toml", *options)
    assert run.status == 2 and complaint in run.err and not list(tmp_path.iterdir())


def test_names_stay_text_in_an_svg(tmp_path):
    write_plots(path := tmp_path / "plots.SVG", awkward_report())
    texts = [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]
    assert {SPELLED, f'Agent "{SPELLED}"', 'Agent "\u5f20\u4e09"', "payment, in units of 1e400"} <= set(texts)


def test_a_pdf_has_a_page_for_each_group(tmp_path):
    write_plots(path := tmp_path / "plots.pdf", awkward_report())
    assert b"/Count 3" in path.read_bytes() and b"/Type3" not in path.read_bytes()


@pytest.mark.parametrize("suffix", ["svg", "pdf", "png"])
def test_the_same_report_gives_the_same_bytes(tmp_path, monkeypatch, suffix):
    paths = [tmp_path / f"{epoch}.{suffix}" for epoch in (1, 10**9)]
    for path in paths:
        monkeypatch.setenv("SOURCE_DATE_EPOCH", path.stem)
        write_plots(str(path), report_of(([1, 2], [1, 0])))
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    ("command", "title"),
    [
        ("study virtual appendix-a.toml", "ironed virtual value"),
        ("study continuous continuous/appendix-a.toml", "Myerson's allocation"),
        ("design design/hart-reny.toml", "pays 5"),
    ],
)
def test_the_studies_and_a_menu_have_plots(cli, cases, tmp_path, command, title):
    *words, case = command.split()
    run = cli(*words, cases / case, "--plots", tmp_path / "plots.svg", "--html", tmp_path / "page.html")
    assert run.status == 0 and "<svg" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert title in [element.text for element in ElementTree.parse(tmp_path / "plots.svg").iterfind(".//{*}text")]


def test_a_design_for_two_has_no_menu_to_draw(cli, cases, tmp_path):
    run = cli("design", cases / "design" / "yao.toml", "--plots", tmp_path / "plots.svg")
    assert run.status == 2 and "one agent" in run.err


def test_another_suffix_is_refused(cli, cases, tmp_path):
    run = cli("certify", cases / "gsp.toml", "--plots", tmp_path / "plots.gif")
    assert run.status == 2 and ".svg or .pdf or .png" in run.err and not list(tmp_path.iterdir())


def test_heavy_libraries_load_only_when_needed():
    code = """if True:
        import sys, exactbic.display.media.terminal
        assert not {"matplotlib", "jinja2"} & set(sys.modules)
        from exactbic.display import write_page, write_tables
        assert "matplotlib" not in sys.modules
    """
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
