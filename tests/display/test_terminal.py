import io
import re
import sys
from fractions import Fraction

import pytest

from exactbic.display.content.grids import Grid, alike_agents
from exactbic.display.content.report import describe_report
from exactbic.display.media.terminal import print_outline, say
from exactbic.exact.verdicts.overall import verdict_on
from tests.display.reports import SPELLED, awkward_report, report_of, rough_rule


@pytest.fixture
def screen(capsys, monkeypatch):
    """What a report prints on a terminal of some width."""

    def print_report(report, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        print_outline(describe_report(report, verdict_on(report)))
        return re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().out)

    return print_report


@pytest.mark.parametrize("width", [30, 80, 120])
@pytest.mark.parametrize("denominator", [12, 10**7, 10**25, 10**200])
def test_no_figure_is_cut_or_broken(screen, width, denominator):
    report = report_of(([3, 10, 40], [Fraction(step, denominator + 1) for step in (1, 5, 7)], [0, "1/7", "22/7"]))
    agent, text = report.agents[0], screen(report, width)
    figures = [*agent.allocation, *agent.payments, *agent.ironed_payments, *agent.payment_ranges[2]]
    assert set(map(str, [*figures, report.algorithm.welfare, report.ironed.revenue])) <= set(text.split())
    assert all(len(line) <= width for line in text.splitlines() if "─" in line)


def test_a_small_table_with_truthful_ranges_keeps_its_rows_on_80_columns(screen):
    text = screen(report_of(([3, 10], [199, 200], [398, 800])))
    assert "10 1/2 200 800 401 to 408 2 200 607" in re.sub(" +", " ", text)
    assert "1 agent, 1 profile" in text


def test_fifty_agents_get_a_row_each_and_the_witness_its_table(screen):
    text = screen(report_of(*(([1, step + 2], [0, 1]) for step in range(49)), ([1, 100], ["2/3", "1/3"])))
    assert re.findall(r'^"(\d+)"', text, re.MULTILINE) == ["50", *map(str, range(1, 50))]
    assert "-98/3" in text and len(text.splitlines()) < 100


def test_a_long_support_is_left_to_the_files(screen):
    text = screen(report_of(rough_rule(300, 1)))
    assert "--tables" in text and len(text.splitlines()) < 40


def test_a_run_of_alike_agents_is_named_by_its_ends():
    same, other = ([1], [1]), ([2], [1])
    titles = [title for title, _ in alike_agents(report_of(*[same] * 47, other, same, same))]
    assert titles == ['Agents "1" to "47", "49", "50"', 'Agent "48"']


def test_names_stay_text(screen):
    text = screen(awkward_report())
    assert text.startswith(f'Not BIC. Agent "{SPELLED}" with') and f"\n{SPELLED}: 3 agents" in text
    assert "\x1b" not in text and "\u202e" not in text


def test_what_the_terminal_cannot_encode_is_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stdout := io.TextIOWrapper(io.BytesIO(), "ascii"))
    say("é")
    print_outline([Grid("", ["name", "é"], [["\ud800", True]])])
    assert stdout.buffer.getvalue().split()[0] == rb"\xe9" and rb"\ud800" in stdout.buffer.getvalue()
