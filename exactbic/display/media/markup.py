"""The templates that turn sentences, grids and charts into HTML. Whatever is put into one is escaped.

Charts are drawn as plain SVG, since matplotlib would take a hundred times as long and ten times the room.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from exactbic.display.content.charts import BAND, MOST_TILES, Axis, Chart, Line, Tile
from exactbic.display.content.grids import Cell, Grid, cell_glance, cell_text
from exactbic.display.content.outline import Outline
from exactbic.display.content.sentences import counted, legible
from exactbic.formats.text import write_whole

MOST_SECTIONS = 100
_TABLE_ROOM = 10_000
"""The characters of tables that each possible section adds to a common allowance."""
_WIDTH, _HEIGHT = 230, 170
"""The frame of a chart, in the units of its SVG."""


@dataclass(frozen=True)
class Section:
    """What a page shows of one agent, or of several that are alike."""

    title: str
    facts: Mapping[str, Cell]
    charts: Sequence[Chart]
    grid: Grid | None
    """None if there is no room for it."""


def fitted(sections: Iterable[Section], most: int) -> Iterator[Section]:
    """`sections`, without those tables that are too long for a page of at most `most` of them."""
    room = most * _TABLE_ROOM
    for section in sections:
        rows = section.grid.rows if section.grid else ()
        size = sum(len(f"<td>{cell_text(cell)}</td>") for row in rows for cell in row)
        if size > room:
            yield replace(section, grid=None)
        else:
            room -= size
            yield section


def write_html(path: str | Path, title: str, body: str) -> None:
    """Write `body`, which `render` made, as a page that a browser will let fetch nothing."""
    write_whole(Path(path), render("page.html", title=title, body=body))


def outline_fragment(outline: Outline) -> str:
    """An outline as HTML to stand inside another page."""
    return render("outline.html", parts=list(outline))


def render(template: str, **names: object) -> str:
    """The HTML that a file in `templates` makes of `names`."""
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
    environment.globals.update(WIDTH=_WIDTH, HEIGHT=_HEIGHT, BAND=BAND, MOST_TILES=MOST_TILES)
    environment.filters.update(cell_text=cell_text, cell_glance=cell_glance, legible=legible, counted=counted)
    environment.filters.update(around_long_figures=re.compile("([0-9/]{40,})").split)
    environment.filters.update(across=_across, down=_down, points=_points, outlines=_outlines)
    return environment


def _across(x: float, axis: Axis) -> float:
    return round(_WIDTH * (x - axis.low) / (axis.high - axis.low), 1)


def _down(y: float, axis: Axis) -> float:
    return round(_HEIGHT * (axis.high - y) / (axis.high - axis.low), 1)


def _points(line: Line, chart: Chart) -> Iterator[tuple[float, float]]:
    """A line's points in the frame. Of those in one column a unit wide, only the ends and the extremes can be seen."""
    placed = ((_across(x, chart.x), _down(y, chart.y)) for x, y in line.points)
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
