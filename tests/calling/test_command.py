import json
import pickle
import shutil
import signal
import subprocess
import sys
from fractions import Fraction
from itertools import count, islice

import pytest

from exactbic import AlgorithmError, load_case
from tests.processes import ended, eventually

PROGRAM = """
import json, os, subprocess, sys, time
def started(pid):
    with open("pids", "a") as file:
        print(pid, file=file)
def say(text):
    print(text if isinstance(text, str) else json.dumps(text), flush=True)
started(os.getpid())
{before}
for line in sys.stdin:
    bids = json.loads(line)["bids"]
    answer = dict(allocation=[1, 0] if bids[0] == bids[1] else [0, 1])
    if {when}:
        print("my last words", file=sys.stderr, flush=True)
        {fault}
    say(answer)
"""
GRANDCHILD = "started(subprocess.Popen(['sleep', '60']).pid)"


@pytest.fixture
def case(write):
    def make(fault="pass", *, when='bids == ["2", "1"]', before="", keys="", values="[1, 2]"):
        write("rule.py", PROGRAM.format(fault=fault, when=when, before=before))
        command = json.dumps([sys.executable, "-I", "-S", "rule.py"])
        return write("case.toml", f"[[agents]]\ncount = 2\nvalues = {values}\n[algorithm]\ncommand = {command}\n{keys}")

    return make


def pids(folder):
    return (folder / "pids").read_text().split() if (folder / "pids").exists() else []


def all_ended(folder):
    return pids(folder) and eventually(lambda: all(ended(int(pid)) for pid in pids(folder)))


def test_a_process_answers_more_than_a_pipe_holds_and_then_ends(cli, case, tmp_path):
    path = case(when="False", before=GRANDCHILD, values=[f"{bid}e40" for bid in range(60)])
    load_case(path)
    assert pids(tmp_path) == []
    assert cli("certify", "--json", "--interim-only", path).json["agents"][0]["allocation"] == ["1/60"] * 60
    assert pids(tmp_path) and all_ended(tmp_path)


def test_requests_do_not_wait_for_answers(case):
    rule = load_case(case(before="sys.stdin = [input() for _ in range(5)]", when="False")).call
    assert [answer.allocation for answer in rule.answer_all((1, bid) for bid in range(5))][:2] == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ("sys.exit(3)", "exited with status 3"),
        ("sys.exit()", "exited with status 0 before it answered"),
        ("os.kill(os.getpid(), 9)", "killed by a signal"),
        ("say('debugging')", "`debugging`, which is not a JSON object"),
        ("say('')", "an empty line"),
        ("say('[' * 10**5)", "not a JSON object"),
        ("os.write(1, b'{\"alloc'); sys.exit()", '`{"alloc`'),
        ("answer['allocation'] = [1]", "has length 1, and there are 2 agents"),
        ("answer['payment'] = [1, 0]", 'Did you mean "payments"?'),
        ("answer['payments'] = [float('nan'), 0]", "not a finite number"),
        ("answer['bids'] = [2, 2]", "answers other bids"),
        ("answer = dict(lottery=[dict(answer, probability='1/3')])", "add up to 1/3"),
        ("answer = dict(lottery=[answer])", 'with a "probability"'),
        ("answer = dict(lottery=[dict(answer, probability=1)], payments=[1, 1])", "must stand alone"),
        ("answer = json.dumps(answer)[:-1] + ', \"allocation\": [0, 0]}'", "same key twice"),
    ],
)
def test_a_fault_is_told_with_its_bids_and_standard_error(cli, case, tmp_path, fault, told):
    run = cli("certify", case(fault, before=GRANDCHILD))
    assert (run.status, run.out) == (2, "") and "Traceback" not in run.err
    assert "at bids (2, 1)" in run.err and told in run.err and "standard error:\n    my last words" in run.err
    assert all_ended(tmp_path)


def test_a_hang(case, tmp_path):
    rule = load_case(case("time.sleep(60)", before=GRANDCHILD)).call
    rule((Fraction(1), Fraction(1)))
    rule.timeout = Fraction(1, 5)  # Only now, since a busy machine may take longer than this to start the program.
    with pytest.raises(AlgorithmError, match=r"no answer within 0\.2 seconds"):
        rule((Fraction(2), Fraction(1)))
    assert all_ended(tmp_path)


@pytest.mark.parametrize("bids", ["11", "12", "21", "22"])
@pytest.mark.parametrize("pause", ["pass", "time.sleep(0.05)"])
def test_a_surplus_answer_never_passes(cli, case, bids, pause):
    run = cli("certify", case(f"say(dict(allocation=[0, 0])); {pause}", when=f"bids == list('{bids}')"))
    assert run.status == 2 and ("more lines than there were requests" in run.err or "changed between" in run.err)


def test_an_abandoned_run_leaves_no_answers_for_the_next(case, tmp_path):
    rule = load_case(case(when="False")).call
    abandoned = rule.answer_all((0, bid) for bid in count(1))
    assert len(list(islice(abandoned, 3))) == 3
    assert rule((5, 5)).allocation == [1, 0]
    del abandoned, rule
    assert all_ended(tmp_path)


def test_a_pickled_copy_starts_its_own_process(case, tmp_path):
    rule = load_case(case(when="False", keys="timeout = 30")).call
    rule((1, 1))
    copy = pickle.loads(pickle.dumps(rule))
    assert copy.timeout == 30 and copy((1, 2)).allocation == [0, 1] and len(pids(tmp_path)) == 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_an_interrupt_or_a_kill(case, tmp_path, ending):
    path = case(f"{GRANDCHILD}; time.sleep(60)")
    # A shell's background jobs start with interrupts ignored.
    script = "import signal, exactbic.cli; signal.signal(2, signal.default_int_handler); exit(exactbic.cli.main())"
    with subprocess.Popen([sys.executable, "-c", script, "certify", path], stderr=subprocess.DEVNULL) as ours:
        assert eventually(lambda: len(pids(tmp_path)) == 2)
        ours.send_signal(ending)
    assert ours.returncode == (2 if ending == signal.SIGINT else -ending) and all_ended(tmp_path)


@pytest.mark.parametrize(
    ("numbers", "values", "sent"),
    [
        ("fraction", "[1.5]", ["3/2"] * 2),
        ("fast", "[1.5]", ["3/2"] * 2),
        ("int", "[4]", [4, 4]),
        ("float", "[0.1]", [0.1] * 2),
    ],
)
def test_bids_go_in_the_declared_type_and_may_be_echoed(cli, case, numbers, values, sent):
    fault = "print(bids, file=sys.stderr, flush=True); answer['bids'] = bids"
    run = cli("certify", case(fault, when="True", values=values, keys=f'numbers = "{numbers}"'))
    assert run.status == 0 and repr(sent) in run.err


def test_decimals_are_exact_and_count_as_floats(cli, case):
    fault = """answer = '{"allocation": [1, 0], "payments": [0.100000000000000000000%s, 0]}' % bids[0]"""
    data = cli("certify", "--json", case(fault, when="True")).json
    assert list(map(Fraction, data["agents"][0]["payments"])) == [Fraction(10**21 + last, 10**22) for last in (1, 2)]
    assert "floats" in data["notes"][0]


def test_a_lottery_with_payments(cli, case):
    branches = [
        {"probability": "1/3", "allocation": [1, 0], "payments": ["3/2", 0]},
        {"probability": "2/3", "allocation": [0, 0]},
    ]
    data = cli("certify", "--json", case(f"answer = dict(lottery={branches})", when="True")).json
    assert (data["agents"][0]["allocation"], data["algorithm"]["revenue"], data["notes"]) == (["1/3"] * 2, "1/2", [])


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ('command = ["./absent"]', "./absent: it cannot be started: No such file"),
        ('command = ["./absent"]\ntimeout = 0', "algorithm.timeout must be above 0"),
        ('command = ["./absent"]\nbatch = true', "algorithm.batch"),
        ('command = "node rule.js"', "algorithm.command should be a list"),
        ('builtin = "second-price"\ntimeout = 1', "algorithm.timeout is only for a command"),
    ],
)
def test_bad_keys(cli, write, keys, told):
    run = cli("certify", write("case.toml", f"[[agents]]\nvalues = [1]\n[algorithm]\n{keys}"))
    assert run.status == 2 and told in run.err


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_an_overcharge_of_a_billionth_is_refuted_and_the_same_auction_without_it_holds(cli, cases):
    assert cli("certify", cases / "node-second-price.toml", "--require", "dsic").status == 0
    run = cli("certify", cases / "node-overcharge.toml", "--exact")
    # Value 2 wins a tie with probability 1/3 and loses the fee on it; bidding 1 gives up just that.
    assert run.status == 1 and "with value 2 gains 1/3000000000" in run.text
