"""The terms of the trade, spelled out for a page that a class may see."""

import re
from typing import NamedTuple


class Term(NamedTuple):
    gloss: str
    """A few words to stand beside it in a table."""
    meaning: str
    is_abbreviated: bool = False


TERMS = {
    "BIC": Term(
        "Bayesian incentive compatible",
        "No agent gains by a lie, on average over the values of the others, who tell the truth.",
        is_abbreviated=True,
    ),
    "DSIC": Term(
        "dominant-strategy incentive compatible",
        "No agent gains by a lie, whatever the others bid. It is what is usually meant by truthful.",
        is_abbreviated=True,
    ),
    "interim IR": Term(
        "individually rational, on average", "No truthful agent expects to lose by taking part.", is_abbreviated=True
    ),
    "ex post IR": Term(
        "individually rational, at all bids",
        "No truthful agent loses by taking part, whatever the others bid. Random draws are still averaged over.",
        is_abbreviated=True,
    ),
    "feasible": Term("allowed by the setting", "It never hands out an allocation that the setting forbids."),
    "utility": Term("", "The agent's true value times what it gets, less what it pays."),
    "regret": Term("the most that a lie gains", "The most that any agent gains on average by any lie that was tried."),
    "welfare": Term(
        "value served, less cost", "The expected value that the agents get, less the cost of serving them."
    ),
    "optimal welfare": Term("of the best allocation", "The welfare if the best allocation were always chosen."),
    "revenue": Term("all payments", "What the agents are expected to pay in all."),
    "Bayesian ratio": Term("optimum to welfare, on average", "The optimal welfare, divided by the welfare."),
    "worst-case ratio": Term("the same, at the worst profile", "That ratio at the one profile where it is largest."),
    "profile": Term("", "One value or bid for each agent."),
    "prior": Term("", "The distribution that the values are drawn from."),
    "interim rule": Term("", "What an agent gets by each of its bids, on average over the others' values."),
    "monotone": Term("", "An agent never gets less by bidding more. Only then can payments make the rule truthful."),
    "ironed": Term(
        "",
        "Repaired as Hartline and Lucier show. Where an agent would get less by bidding more, its values are pooled "
        "into a block, and its bid is redrawn from the prior within the block. With the right payments no lie then "
        "gains on average, and no welfare is lost.",
    ),
    "Myerson's": Term(
        "",
        "Myerson's payments charge each rise in what an agent gets at the value where it happens. "
        "Myerson's allocation is that of his optimal auction, which maximizes the ironed virtual value served.",
    ),
    "virtual value": Term("", "The revenue that serving a value brings, in Myerson's theory of optimal auctions."),
    "ironed virtual value": Term("", "The virtual value, averaged over neighbouring values so that it never falls."),
    "Bayes-Nash": Term(
        "",
        "In a Bayes-Nash equilibrium no agent gains on average by another bid, given how the others bid. "
        "It is pure if each value always places the same bid.",
    ),
    "price of stability": Term("", "The optimal welfare, over the best equilibrium's."),
    "price of anarchy": Term("", "The optimal welfare, over the worst equilibrium's."),
    "truthful range": Term("", "The least and the most that could be charged truthfully, given the payment below."),
    "piece": Term("", "Neighbouring values whose interim rule the sampled build estimates together."),
    "delta": Term("", "The chance that the sampled mechanism runs a stair, a rule that rises steadily with the bid."),
    "path": Term("", "One way through the code's comparisons, which covers all the bids that take it."),
}


def terms_in(text: str) -> dict[str, Term]:
    return {name: term for name, term in TERMS.items() if re.search(rf"\b{re.escape(name)}s?\b", text, re.IGNORECASE)}
