import io
import re
import sys
from fractions import Fraction

import pytest

from exactbic import Distribution, Instance, certify, iron
from exactbic.catalog import SingleItem, first_price, second_price
from exactbic.display.media.terminal import print_document, say
from exactbic.display.notation import Notation
from exactbic.display.outline import Document, Grid
from exactbic.display.views import Showing
from exactbic.exact.reports.agents import grouped_agents
from tests.display.reports import SPELLED, awkward_report, report_of
from tests.reading import flat


@pytest.fixture
def screen(capsys, monkeypatch):
    """All that a report prints, with every digit, on a terminal of some width."""

    def print_report(report, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        print_document(Showing(report, exact=True).in_full())
        return re.sub(r"\x1b\[[0-9;]*m", "", capsys.readouterr().out)

    return print_report


@pytest.mark.parametrize("width", [30, 80, 120])
@pytest.mark.parametrize("denominator", [12, 10**7, 10**25, 10**200])
def test_no_number_is_cut_or_broken(screen, width, denominator):
    report = report_of(([3, 10, 40], [Fraction(step, denominator + 1) for step in (1, 5, 7)], [0, "1/7", "22/7"]))
    agent, text = report.agents[0], screen(report, width)
    numbers = [*agent.allocation, *agent.payments, *agent.ironed_payments, *agent.payment_ranges[2]]
    assert set(map(str, [*numbers, report.algorithm.welfare, report.ironed.revenue])) <= set(text.split())
    assert all(len(line) <= max(width, 80) or line.startswith("[") or " " not in line for line in text.splitlines())


def test_a_small_table_with_truthful_ranges_keeps_its_rows_on_80_columns(screen):
    text = screen(report_of(([3, 10], [199, 200], [398, 800])))
    assert "10 1/2 200 800 401 to 408 2 200 607" in re.sub(" +", " ", text)
    assert "1 agent, 1 profile" in text


def test_of_fifty_agents_the_screen_has_the_witness_and_the_full_report_all(screen):
    report = report_of(*(([1, step + 2], [0, 1]) for step in range(49)), ([1, 100], ["2/3", "1/3"]))
    assert re.findall(r'Agent "(\d+)"', str(report)) == ["50"]
    assert len(re.findall(r'^Agent "\d+", on average', screen(report), re.MULTILINE)) == 50


def test_bids_in_dollars_read_as_dollars(cli, coded):
    case = coded("def rule(bids):\n    return Outcome({bids.index(max(bids))}, {bids.index(max(bids)): max(bids)})",
                 agents=[{"values": [0.61, 2.81]}, {"values": [0.14], "count": 2}])  # fmt: skip
    assert cli("certify", case).out.splitlines()[:4] == [
        'Not BIC. Agent "1" with value 2.81 gains 2.20 by bidding 0.61.',
        "on average   bids   gets   pays   utility",
        "the truth    2.81      1   2.81         0",
        "the lie      0.61      1   0.61      2.20",
    ]


def test_a_long_fraction_is_marked_as_rounded_and_one_flag_has_every_digit(cli, cases):
    """Appendix C's welfare is 2057/3."""
    path = cases / "appendix-c.toml"
    short, exact = cli("certify", path).text, cli("certify", path, "--exact").text
    assert "as given ~685.667" in short and "--exact has every digit" in short
    assert "as given 2057/3" in exact and "~" not in exact


def test_on_a_monotone_rule_the_ironed_revenue_is_not_called_a_repair():
    auction = Instance([Distribution([1, 2, 3])] * 2, second_price(), SingleItem())
    assert "ironing changes only the payments" in flat(iron(auction))
    assert "only the payments" not in flat(report_of(([1, 2], [1, 0], [0, 0])))


def test_print_leads_with_what_was_required():
    priors = [Distribution([1, 2, 3])] * 2
    report = certify(Instance(priors, second_price(), SingleItem()), require="group-strategyproof")
    assert str(report).startswith("Not group-strategyproof.")


def test_show_has_the_flags_of_the_command(capsys):
    certify(Instance([Distribution([1, 2], weights=[1, 1000])] * 2, first_price())).show(full=True, exact=True)
    assert "1000/1001" in (out := capsys.readouterr().out) and "probability" in out and "~" not in out


def test_a_run_of_equal_agents_is_named_by_its_ends():
    same, other = ([1], [1]), ([2], [1])
    titles = [title for title, _, _ in grouped_agents(report_of(*[same] * 47, other, same, same).agents)]
    assert titles == ['Agents "1" to "47", "49" and "50"', 'Agent "48"']


def test_names_stay_text(screen):
    text = screen(awkward_report())
    assert flat(text).startswith(f'Not BIC. Agent "{SPELLED}" with') and f" {SPELLED}: 3 agents" in flat(text)
    assert "\x1b" not in text and "\u202e" not in text


def test_what_the_terminal_cannot_encode_is_spelled_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stdout := io.TextIOWrapper(io.BytesIO(), "ascii"))
    say("é")
    print_document(Document("", [Grid("", ["name", "é"], [["\ud800", True]])], Notation()))
    assert stdout.buffer.getvalue().split()[0] == rb"\xe9" and rb"\ud800" in stdout.buffer.getvalue()
