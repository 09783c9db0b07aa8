import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from exactbic import Distribution, Instance, Outcome, catalog, certify, design, diff, load_case
from exactbic.display import write_page
from exactbic.display.media.page import TERMS
from exactbic.studies import pure_equilibria
from tests.display.reports import SPELLED, awkward_report, report_of, rough_rule
from tests.reading import words

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--dump-dom",
]
MEASURE = """
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    const within = (inner, outer) => inner.left >= outer.left - 2 && inner.right <= outer.right + 2
        && inner.top >= outer.top - 2 && inner.bottom <= outer.bottom + 2;
    all("details").forEach(details => details.open = true);
    return {
        first: page.body.innerText.split("\\n")[0],
        title: all("h2")[0].innerText.split(":")[0],
        uncaptioned: all("figure").filter(figure => !figure.querySelector("svg ~ figcaption").innerText).length,
        charts: all("svg").filter(svg => box(svg).width > 200).length,
        spilled: all("svg > *").filter(mark => box(mark).width && !within(box(mark), box(mark.parentNode))).length,
        sideways: page.documentElement.scrollWidth > page.documentElement.clientWidth,
        scripts: page.scripts.length,
        requests: frame.contentWindow.performance.getEntriesByType("resource").length,
        deadLinks: all("a").filter(link => !page.querySelector(link.getAttribute("href"))).length,
    };
}));
"""


@pytest.fixture
def page(tmp_path):
    def written(report):
        write_page(tmp_path / "page.html", report)
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    return written


@pytest.mark.parametrize(
    ("options", "tone", "verdict"),
    [
        ([], "refuted", 'Not monotone. Agent "1" gets less on average by raising its bid from 1 to 100.'),
        (["--ironed"], "holds", "As given: Not monotone."),
        (["--ironed", "--require", "dsic", "--interim-only"], "undecided", "Undecided. DSIC was not checked"),
    ],
)
def test_the_commands_verdict_comes_first(cli, cases, tmp_path, options, tone, verdict):
    cli("certify", cases / "appendix-c.toml", "--html", tmp_path / "page.html", *options)
    markup = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert words(markup).startswith(verdict) and f'"verdict {tone}"' in markup
    assert "100 1/2 1/3 1 1/2 1/2" in words(markup) and "-98/3" not in markup


@pytest.mark.parametrize(
    ("case", "setting", "rule"),
    [
        ("gsp", "The slots have 200 and 199 clicks.", "Each winner pays the next bid below its own"),
        ("knapsack-fptas", "the sizes 8, 5, 5, 1 and 1, and the winners must fit a capacity of 10", "rounded up"),
        ("priced/floor", "There is one item", "with_a_floor decides the outcome. Its docstring says: Second price"),
        ("general/park-or-road", "One outcome is chosen for everyone", "Vickrey-Clarke-Groves"),
        ("appendix-d", "None is given", "A table lists the outcome"),
        ("procurement", "The Python function cost gives the cost", "The Python function hire"),
    ],
)
def test_a_page_states_the_setting_and_the_rule(page, cases, case, setting, rule):
    about_the_setting, _, about_the_rule = words(page(certify(cases / f"{case}.toml"))).partition("The rule. ")
    assert setting in about_the_setting.partition("The setting. ")[2] and rule in about_the_rule


@pytest.mark.parametrize(
    ("case", "titles"),
    [
        ("second-price", ["Interim rule", "Interim payments"]),
        ("gsp", ["Interim rule", "Interim payments", "Gain from each lie, as given"]),
        ("knapsack-fptas", ["Interim rule", "Cumulative curve and its hull", "Interim payments"]),
    ],
)
def test_a_page_leaves_out_a_plot_that_shows_nothing(page, cases, case, titles):
    markup = page(certify(cases / f"{case}.toml"))
    assert list(dict.fromkeys(re.findall("<h3>(.*)</h3>", markup))) == titles
    assert ("ironed" in words(markup)) == (case == "knapsack-fptas")


def test_a_page_says_why_a_truthful_payment_is_not_the_area(page):
    """At value 3 the second agent wins half the time, and pays 1 where the area charges 3. The first pays its area."""
    text = words(page(certify(Instance([Distribution([1, 3])] * 2, catalog.second_price()))))
    assert (
        "The blue area, 1.5, is Myerson's payment at 3 for the solid line. The algorithm's own payment is 0.5," in text
    )
    assert text.count("The algorithm's own payment") == 1


def test_one_agent_with_no_lie_does_not_make_a_page_say_bic(page):
    def first_bid_is_the_price(bids):
        return Outcome({winner := bids.index(max(bids))}, {winner: bids[0]})

    text = words(page(certify(Instance([Distribution([1, 3, 5])] * 2, first_bid_is_the_price))))
    assert "Not BIC" in text and "is BIC" not in text
    assert text.count("no listed lie gains this agent anything") == 1


def test_payments_that_were_made_up_are_not_called_its_own(page, coded):
    """The further bid 3 wins as much as 6 does, so the made-up payment is less than the area over the values."""
    case = coded("def rule(bids): return {bids.index(max(bids))}", agents=[{"count": 2, "values": [2, 6], "bids": [3]}])
    text = words(page(certify(case)))
    assert "The blue area" in text and "own payment is" not in text


def test_a_class_is_told_what_the_terms_mean(page, cases):
    text = words(page(certify(cases / "gsp.toml")))
    assert "BIC: Bayesian incentive compatible" in text and "DSIC: dominant-strategy incentive compatible" in text
    assert "ex post IR: individually rational" in text and "A red tile is a lie that pays." in text


def test_a_class_is_told_what_an_equilibrium_and_its_prices_are(page, cases):
    text = words(page(pure_equilibria(cases / "gsp.toml")))
    assert "In a Bayes-Nash equilibrium no agent gains" in text
    assert "price of anarchy The optimal welfare, over the worst equilibrium" in text


def test_a_class_is_told_what_myersons_ironing_is(cli, cases, tmp_path):
    cli("study", "virtual", cases / "appendix-a.toml", "--html", tmp_path / "page.html")
    text = words((tmp_path / "page.html").read_text())
    assert "allocation is that of his optimal auction" in text
    assert "ironed virtual value The virtual value, averaged" in text


def test_no_term_is_explained_by_an_abbreviation():
    assert [name for name, term in TERMS.items() if re.search(r"[A-Z]{2}", term.meaning)] == []


def test_an_agent_with_one_value_gets_a_row_and_no_plots(page):
    markup = page(report_of(([1, 2], [0, 1]), ([7], [1]), names=["free", "fixed"]))
    assert markup.count("<svg") == 2 and 'gets pays "fixed" 7 1 7' in words(markup)


def test_a_page_refers_to_nothing_outside_itself(page):
    markup = page(report_of(*(rough_rule(3, seed) for seed in range(5))))
    assert set(re.findall(r'(?:href|src)="([^"]*)"', markup)) == {"data:,", *(f"#row-{n}" for n in range(1, 6))}
    assert not re.search(r"url\(|@import|//|<script", markup)


def test_names_stay_text_and_long_numbers_stay_exact(page):
    for markup in (page(awkward_report()), awkward_report()._repr_html_()):
        assert "<script" not in markup and f'Agent "{SPELLED}"' in words(markup) and str(3 * 10**400) in markup
        assert not re.search(r"\b(nan|inf)\b", markup)


def test_the_same_report_gives_the_same_bytes_in_another_process(page, cases, tmp_path):
    command = [sys.executable, "-m", "exactbic", "certify", cases / "gsp.toml", "--html", tmp_path / "other.html"]
    subprocess.run(command, capture_output=True, check=False)
    assert (tmp_path / "other.html").read_text(encoding="utf-8") == page(certify(load_case(cases / "gsp.toml")))


def test_a_notebook_gets_the_witness_and_keeps_its_own_style():
    markup = report_of(*(([1, step + 2], [0, 1]) for step in range(9)), ([1, 100], ["2/3", "1/3"]))._repr_html_()
    assert re.findall(r"<h2>Agent &#34;(\d+)", markup) == ["10", "1", "2", "3", "4", "5"]
    assert "Not drawn: 4 more" in markup and " id=" not in markup and "mathjax_ignore" in markup
    style = re.search("<style>(.*)</style>", markup, re.DOTALL)[1]
    selectors = [selector.strip() for rule in re.findall(r"([^{}]+)\{", style) for selector in rule.split(",")]
    assert all(selector.startswith((".exactbic", "@container", "@media")) for selector in selectors)


def test_long_supports_of_long_fractions_make_a_page_of_bounded_size(page):
    markup = page(report_of(*(rough_rule(300, seed, 10**200) for seed in range(4))))
    assert len(markup) < 1_500_000 and markup.count("<svg") == 12
    assert "The numbers, on average" in markup and "no room here for 300 more rows" in markup


@pytest.fixture
def audit_page(cli, cases, tmp_path):
    def written(*options):
        path = tmp_path / "audit.html"
        run = cli("audit", cases / "appendix-c.toml", "--epsilon", "1/10", "--seed", 1, "--html", path, *options)
        return run, path.read_text(encoding="utf-8")

    return written


def test_an_audits_page_gives_the_commands_verdict_and_each_estimate(audit_page):
    run, markup = audit_page()
    assert run.status == 0 and '"verdict holds"' in markup and words(markup).startswith(run.out.splitlines()[0])
    assert markup.count("<h3>Estimate against the truth") == 2 and "sample sizes" not in markup


def test_an_audits_page_has_every_bound_and_every_size_of_the_sweep(audit_page):
    run, markup = audit_page("--samples", 1, "--runs", 20, "--sweep", "--ex-ante", "--json")
    text = words(markup)
    assert run.status == 1 and '"verdict refuted"' in markup and "ex ante allocation" in text
    assert all(f"{lemma['source']}: {lemma['claim']}" in text for lemma in run.json["lemmas"])
    sizes = run.json["sweep"]["sizes"]
    assert len(sizes) > 1 and all(f"{size['samples']:,} {size['failures']} " in text for size in sizes)


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_in_a_browser(page, audit_page, cases, tmp_path):
    two = page(certify(load_case(cases / "appendix-c.toml")))
    fifty = page(report_of(*(rough_rule(6, seed, 6**49) for seed in range(50)), title="Fifty"))
    notebook = f"<!DOCTYPE html>{awkward_report()._repr_html_()}"
    _, audited = audit_page("--samples", 1, "--runs", 20, "--sweep")
    views = [(two, "Appendix C"), (fifty, "Fifty"), (notebook, SPELLED), (audited, "Appendix C")]
    views.append((page(design(cases / "design" / "hart-reny.toml")), "A menu with a lottery"))
    views = [(markup, title, markup.count("<svg")) for markup, title in views]
    assert all(charts for *_, charts in views)
    views = [(width, *view) for view in views for width in (360, 1300)]
    frames = "".join(f'<iframe width={width} srcdoc="{html.escape(markup)}"></iframe>' for width, markup, *_ in views)
    (tmp_path / "frames.html").write_text(f'<meta charset="utf-8">{frames}<script>{MEASURE}</script>', "utf-8")
    flags = [*FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *flags, (tmp_path / "frames.html").as_uri()]
    dump = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    for seen, (_, _, title, charts) in zip(json.loads(words(dump)), views, strict=True):
        assert seen.pop("first").startswith(("Not BIC. Agent", "Not monotone.", "The built mechanism is", "Optimal."))
        faults = dict.fromkeys(["uncaptioned", "spilled", "sideways", "scripts", "requests", "deadLinks"], 0)
        assert seen == {"title": title, "charts": charts, **faults}


@pytest.mark.parametrize("options", [["--vary", "algorithm"], ["--vary", "algorithm", "--ironed", "--calls", 50]])
def test_a_search_over_algorithms_does_not_state_the_cases_rule(cli, cases, tmp_path, options):
    cli("search", cases / "second-price.toml", *options, "--seed", 0, "--html", tmp_path / "page.html")
    assert "The highest bids win" not in words((tmp_path / "page.html").read_text(encoding="utf-8"))


def test_a_diff_does_not_pass_one_rule_off_as_both(page, cases):
    text = words(page(diff(cases / "first-price.toml", catalog.second_price())))
    assert "The setting." in text and "The rule." not in text


def test_code_with_no_name_or_an_odd_docstring_is_still_judged():
    class Decorated:
        """Having `__get__`, it passes for a routine."""

        def __get__(self, owner, kind):
            return self

        def __call__(self, bids):
            return {0}

    def odd(bids):
        return {0}

    odd.__doc__ = 7
    for code in (Decorated(), odd):
        assert certify(Instance([Distribution([1, 2])], code)).algorithm.bic
