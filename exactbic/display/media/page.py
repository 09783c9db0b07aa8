"""Results as HTML, through templates that escape whatever is put into them.

Charts are drawn as plain SVG, since matplotlib would take a hundred times as long and ten times the room.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from exactbic.display.charts import BAND, Axis, Chart, Polyline, Tile
from exactbic.display.notation import ROUNDING_MARK, counted, legible
from exactbic.display.outline import Document, Grid, Paragraph, Part, Phrase, Section, cell_text
from exactbic.rational import as_fraction

_PAGE_ROOM, _NOTEBOOK_ROOM = 1_000_000, 60_000
"""The characters of tables that each has room for."""
_WIDTH, _HEIGHT = 230, 170
"""The frame of a chart, in the units of its SVG."""


class Entry(NamedTuple):
    gloss: str
    """A few words to stand beside it in a table."""
    meaning: str
    is_abbreviated: bool = False


TERMS = {
    "BIC": Entry(
        "Bayesian incentive compatible",
        "No agent gains by a lie, on average over the values of the others, who tell the truth.",
        is_abbreviated=True,
    ),
    "DSIC": Entry(
        "dominant-strategy incentive compatible",
        "No agent gains by a lie, whatever the others bid. It is what is usually meant by truthful.",
        is_abbreviated=True,
    ),
    "interim IR": Entry(
        "individually rational, on average", "No truthful agent expects to lose by taking part.", is_abbreviated=True
    ),
    "ex post IR": Entry(
        "individually rational, at each listed profile",
        "No truthful agent loses by taking part, whatever the others bid. Random draws are still averaged over.",
        is_abbreviated=True,
    ),
    "feasible": Entry("allowed by the setting", "It never hands out an allocation that the setting forbids."),
    "utility": Entry("", "The agent's true value times what it gets, less what it pays."),
    "interim regret": Entry(
        "the most that a lie gains", "The most that any agent gains on average by any lie that was tried."
    ),
    "mean ex post regret": Entry(
        "the mean gain, knowing the others' bids",
        "What an agent gains at a profile by its best lie there, on average over the profiles and the agents.",
    ),
    "welfare": Entry(
        "value served, less cost", "The expected value that the agents get, less the cost of serving them."
    ),
    "optimal welfare": Entry("of the best allocation", "The welfare if the best allocation were always chosen."),
    "revenue": Entry("all payments", "What the agents are expected to pay in all."),
    "Bayesian ratio": Entry("optimum to welfare, on average", "The optimal welfare, divided by the welfare."),
    "worst-case ratio": Entry("the same, at the worst profile", "That ratio at the one profile where it is largest."),
    "profile": Entry("", "One value or bid for each agent."),
    "prior": Entry("", "The distribution that the values are drawn from."),
    "interim rule": Entry("", "What an agent gets by each of its bids, on average over the others' values."),
    "monotone": Entry("", "An agent never gets less by bidding more. Only then can payments make the rule truthful."),
    "ironed": Entry(
        "",
        "Repaired as Hartline and Lucier show. Where an agent would get less by bidding more, its values are pooled "
        "into a block, and its bid is redrawn from the prior within the block. With the right payments no lie then "
        "gains on average, and no welfare is lost.",
    ),
    "Myerson's": Entry("", "Myerson's payments charge each rise in what an agent gets at the value where it happens."),
    "Myerson's allocation": Entry(
        "", "The allocation is that of his optimal auction, which maximizes the ironed virtual value served."
    ),
    "virtual value": Entry("", "The revenue that serving a value brings, in Myerson's theory of optimal auctions."),
    "ironed virtual value": Entry("", "The virtual value, averaged over neighbouring values so that it never falls."),
    "Bayes-Nash": Entry(
        "",
        "In a Bayes-Nash equilibrium no agent gains on average by another bid, given how the others bid. "
        "It is pure if each value always places the same bid.",
    ),
    "price of stability": Entry("", "The optimal welfare, over the best equilibrium's."),
    "price of anarchy": Entry("", "The optimal welfare, over the worst equilibrium's."),
    "truthful range": Entry(
        "", "The least and the most that could be charged truthfully, given what the next lower value pays."
    ),
    "piece": Entry("", "Neighbouring values whose interim rule the sampled build estimates together."),
    "delta": Entry("", "The chance that the sampled mechanism runs a stair, a rule that rises steadily with the bid."),
    "path": Entry("", "One way through the code's comparisons, which covers all the bids that take it."),
}


def terms_in(text: str) -> dict[str, Entry]:
    return {name: term for name, term in TERMS.items() if re.search(rf"\b{re.escape(name)}s?\b", text, re.IGNORECASE)}


def page_html(document: Document) -> str:
    """A page that needs no other file, and that a browser will let fetch nothing."""
    body = _body(document, _PAGE_ROOM, is_whole_page=True)
    return _render("page.html", title=document.title or "exactbic", body=body)


def notebook_html(document: Document) -> str:
    """HTML to stand inside another page, whose style and anchors it leaves alone."""
    return _body(document, _NOTEBOOK_ROOM, is_whole_page=False)


def _body(document: Document, room: int, *, is_whole_page: bool) -> str:
    notation = document.notation
    parts = list(_fitted(document.parts, room))
    return _render(
        "body.html",
        runs=[(kind, list(run)) for kind, run in groupby(parts, key=_kind)],
        linked=is_whole_page and any(isinstance(part, Grid) and part.kind == "overview" for part in parts),
        is_whole_page=is_whole_page,
        has_rounded=document.has_rounded,
        terms=terms_in(" ".join(text for part in parts for text in _words(part))),
        notation=notation,
        short=lambda cell, notation: cell_text(cell, notation.spell),
        exact=lambda cell: cell_text(cell, replace(notation, exact=True).spell),
        is_text=lambda cell: isinstance(cell, str | Phrase),
    )


def _kind(part: Part) -> str:
    """Neighbours of one kind share a box."""
    if isinstance(part, Paragraph):
        return part.tone if part.tone in ("holds", "refuted", "undecided") else "prose"
    return "grid" if isinstance(part, Grid) else "section"


def _words(part: Part | None) -> Iterator[str]:
    """The text in which terms are looked for."""
    if isinstance(part, Paragraph):
        yield part.text
        yield from _words(part.evidence)
    elif isinstance(part, Grid):
        yield from (part.title, *part.header)
        yield from (row[0] for row in part.rows if isinstance(row[0], str))
    elif part is not None:
        yield from (*part.facts, *(text for chart in part.charts for text in (chart.title, *chart.key)))
        yield from _words(part.grid)


def _fitted(parts: Sequence[Part], room: int) -> Iterator[Part]:
    """`parts`, with the tables cut short once they have filled the `room`. A summary is never cut."""
    for part in parts:
        grid = part.grid if isinstance(part, Section) else part
        if not isinstance(grid, Grid) or grid.kind == "summary":
            yield part
            continue
        kept = 0
        while kept < len(grid.rows) and room > 0:
            room -= sum(len(f"<td>{cell_text(cell, as_fraction)}</td>") for cell in grid.rows[kept])
            kept += 1
        cut = replace(grid, rows=grid.rows[:kept])
        yield replace(part, grid=cut if kept else None) if isinstance(part, Section) else cut
        if left := len(grid.rows) - kept:
            yield Paragraph(f"There is no room here for {counted(left, 'more row')}. The tables have all.", "aside")


def _render(template: str, **names: object) -> str:
    return _environment().get_template(template).render(names)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(WIDTH=_WIDTH, HEIGHT=_HEIGHT, BAND=BAND, TERMS=TERMS)
    environment.filters.update(legible=legible, around_long_numbers=re.compile("([0-9/]{40,})").split)
    environment.filters.update(marked=partial(ROUNDING_MARK.sub, "≈"))  # In a page's fonts, ~ passes for a minus.
    environment.filters.update(across=_across, down=_down, points=_points, outlines=_outlines)
    return environment


def _across(x: float, axis: Axis) -> float:
    return round(_WIDTH * (x - axis.low) / (axis.high - axis.low), 1)


def _down(y: float, axis: Axis) -> float:
    return round(_HEIGHT * (axis.high - y) / (axis.high - axis.low), 1)


def _points(line: Polyline, chart: Chart) -> Iterator[tuple[float, float]]:
    """A line's points in the frame. Of those in one column a unit wide, only the ends and the extremes can be seen."""
    placed = ((_across(x, chart.x), _down(y, chart.y)) for x, y in line.points)
    if not line.joined:
        yield from {(int(left), int(top)): (left, top) for left, top in placed}.values()
        return
    for _, group in groupby(placed, key=lambda point: int(point[0])):
        column = list(group)
        extremes = {extreme(column, key=lambda point: point[1]) for extreme in (min, max)}
        yield from dict.fromkeys(point for point in column if point in extremes or point in (column[0], column[-1]))


def _outlines(tiles: Sequence[Sequence[Tile]]) -> dict[str, str]:
    """For each colour, one SVG path around its tiles, each of which is a unit square."""
    paths: dict[str, str] = {}
    for top, row in enumerate(reversed(tiles)):
        left = 0
        for colour, run in groupby(tile.colour for tile in row):
            length = len(list(run))
            paths[colour] = f"{paths.get(colour, '')}M{left} {top}h{length}v1H{left}z"
            left += length
    return paths
