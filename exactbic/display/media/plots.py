"""A report's charts as matplotlib figures, and as SVG, PDF or PNG files."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from textwrap import fill
from typing import Any, TypeAlias

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from exactbic.arguments import checked
from exactbic.display.charts import BAND, PLOT_SUFFIXES, PLOTS, AgentCharts, Chart, Pen
from exactbic.display.notation import legible, quoted
from exactbic.display.outline import Section
from exactbic.display.views import Showing, Shown
from exactbic.errors import InputError, suggestion
from exactbic.files import write_whole

_Row: TypeAlias = tuple[str, Sequence[Chart]]

_NO_PLOTS = "plots draw curves and their ironing, which need one independent value, or a menu. Use write_page."
_CHART_WIDTH, _ROW_HEIGHT = 3.5, 3.9
_KEY_ROOM = 46
"""The characters that fit in one line of a key."""
_PAPER_SIZE = (3.15, 2.6)
"""In inches: one column of two."""
_MOST_DPI, _NOTEBOOK_DPI = 300, 120
_MOST_PIXELS = 8000
_TITLE_ROOM = 130
_TITLE_ROOM_A_CHART = 42
_KEY_STYLE: Any = {"frameon": False, "fontsize": 8, "handletextpad": 0.4, "columnspacing": 1}
_FILE_STYLE: Any = {"svg.hashsalt": "exactbic", "svg.fonttype": "none", "pdf.fonttype": 42, "text.usetex": False}
"""The same bytes on every run, and text that stays text, in fonts that publishers accept."""


class _Figure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := BytesIO(), format="png", dpi=_NOTEBOOK_DPI)
        return content.getvalue()


def plot_agent(report: Shown, agent: int | str = 0, plot: str | None = None) -> Figure:
    """The plots of one agent, given by index or by name.

    The figure's four axes hold the interim rule, the cumulative curve, the payments and the gain from each lie. With
    `plot`, which is "rule", "hull", "payments" or "gains", it holds that one alone, at the width of a paper's column.
    """
    chosen = _chosen(_agents_of(report), agent)
    if plot is None:
        return _figure([(_titled(report, f"Agent {quoted(chosen.name)}"), list(chosen.charts().values()))])
    if plot not in PLOTS:
        raise InputError(f"there is no plot {quoted(plot)}. {suggestion(plot, PLOTS)}")
    figure = _Figure(figsize=_PAPER_SIZE, layout="constrained")
    _draw(figure.add_subplot(), replace(chosen.charts()[plot], title=""))
    return figure


@checked
def write_plots(path: str | Path, report: Shown, *, agent: int | str | None = None, plot: str | None = None) -> None:
    """Write the plots of each agent that has several values: a row each as .svg or .png, or a page each as .pdf.

    With `agent` or `plot` it writes what `plot_agent` draws. The agent is by default the one with the most regret.
    It also takes a comparison of the two ironings, and a design for one buyer.
    """
    path, content = Path(path), BytesIO()
    if (suffix := path.suffix.lower()) not in PLOT_SUFFIXES:
        raise InputError(f"{path}: plots are written as SVG, PDF or PNG. End the name in .svg, .pdf or .png.")
    with rc_context(_FILE_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # In an SVG the viewer's fonts draw it, not ours.
        if agent is not None or plot is not None:
            agents = _agents_of(report)
            worst = agents.index(max(_distinct(agents), key=lambda each: each.regret))
            figures = [plot_agent(report, worst if agent is None else agent, plot)]
        else:
            spelled = str if suffix == ".svg" else _within_font
            rows = [(spelled(_titled(report, title)), charts) for title, charts in _rows_of(report)]
            figures = [_figure([row]) for row in rows] if suffix == ".pdf" else [_figure(rows)]
        _save(figures, content, suffix)
    write_whole(path, content.getvalue())


def _distinct(agents: Sequence[AgentCharts]) -> list[AgentCharts]:
    groups: dict[str, AgentCharts] = {}
    for each in [each for each in agents if each.has_curve] or agents:
        groups.setdefault(each.group, each)
    return list(groups.values())


def _rows_of(result: Shown) -> list[_Row]:
    """A report has all four plots of each agent. Any other result has those of its page."""
    showing = Showing(result)
    if showing.view.plots:
        return [(each.group, list(each.charts().values())) for each in _distinct(_agents_of(result))]
    sections = (part for part in showing.on_page().parts if isinstance(part, Section))
    if rows := [(section.title, section.charts) for section in sections if section.charts]:
        return rows
    raise InputError(_NO_PLOTS)


def _save(figures: Sequence[Figure], content: BytesIO, suffix: str) -> None:
    if suffix == ".pdf":
        with PdfPages(content, metadata={"CreationDate": None}) as pages:
            for figure in figures:
                pages.savefig(figure)
    elif suffix == ".svg":
        figures[0].savefig(content, format="svg", metadata={"Date": None})
    else:
        resolution = min(_MOST_DPI, _MOST_PIXELS / max(figures[0].get_size_inches()))
        figures[0].savefig(content, format="png", dpi=resolution)


def _agents_of(report: object) -> Sequence[AgentCharts]:
    plots = Showing(report).view.plots if isinstance(report, Shown) else None
    if plots is None:
        raise InputError(_NO_PLOTS)
    return plots(report)


def _chosen(agents: Sequence[AgentCharts], agent: int | str) -> AgentCharts:
    names = [each.name for each in agents]
    if isinstance(agent, str):
        if agent not in names:
            raise InputError(f"there is no agent {quoted(agent)}. {suggestion(agent, names)}")
        return agents[names.index(agent)]
    if not 0 <= agent < len(names):
        raise InputError(f"there is no agent {agent}. Give an index from 0 to {len(names) - 1}, or a name.")
    return agents[agent]


def _titled(report: Shown, agents: str) -> str:
    lines = filter(None, (legible(getattr(report, "title", "")), agents))
    return "\n".join(line if len(line) <= _TITLE_ROOM else f"{line[:_TITLE_ROOM]}..." for line in lines)


def _within_font(text: str) -> str:
    """`text` with the characters that the font lacks spelled out, since they would all print as the same box."""
    font = get_font(findfont(FontProperties()))
    return re.sub(".", lambda found: found[0] if font.get_char_index(ord(found[0])) else ascii(found[0])[1:-1], text)


def _figure(rows: Sequence[_Row]) -> Figure:
    """Places are fixed, since labels are short and a layout engine would take most of the time."""
    columns = max(len(charts) for _, charts in rows)
    figure = _Figure(figsize=(_CHART_WIDTH * columns, _ROW_HEIGHT * len(rows)))
    width, height = 1 / columns, 1 / len(rows)
    for row, (title, charts) in enumerate(rows):
        top = 1 - row * height
        # matplotlib's own wrapping takes what lies between two dollar signs for a formula.
        lines = (fill(line, _TITLE_ROOM_A_CHART * columns) for line in title.splitlines())
        figure.text(0.04 * width, top - 0.03 * height, "\n".join(lines), va="top", parse_math=False, usetex=False)
        for column, chart in enumerate(charts):
            frame = ((column + 0.23) * width, top - 0.73 * height, 0.73 * width, 0.53 * height)
            _draw(figure.add_axes(frame), chart)
    return figure


def _draw(axes: Axes, chart: Chart) -> None:
    x, y = chart.x, chart.y
    for start, end in chart.bands:
        axes.axvspan(start, end, facecolor=BAND, edgecolor="white")
    for area in chart.areas:
        axes.fill(*zip(*area.corners, strict=True), facecolor=area.colour, alpha=0.75)
        if area.label:
            axes.text(*area.centre, area.label, size=8, ha="center", va="center")
    for line in chart.lines:
        style = _stroke(line.pen) if line.joined else _stroke(line.pen) | {"linestyle": ""}
        axes.plot(*zip(*line.points, strict=True), marker="o" if line.dotted else "", **style)
    if count := len(chart.tiles):
        edges = [x.low + (x.high - x.low) * at / count for at in range(count + 1)]
        colours = [[to_rgb(tile.colour) for tile in row] for row in chart.tiles]
        axes.pcolormesh(edges, edges, colours, edgecolors="face", linewidth=0.3)  # Edges close the seams in a PDF.
        for row, tiles in enumerate(chart.tiles):
            for column, tile in enumerate(tiles):
                if tile.label:
                    axes.text(column, row, tile.label, color=tile.ink, size=8, ha="center", va="center")
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_ticks(list(scale.ticks), list(scale.ticks.values()), size=8)
        axis.set_label_text(legible(scale.label), size=9, parse_math=False)
    axes.set_title(chart.title, size=10, y=1)
    handles = [
        Line2D([], [], label=name, **_stroke(mark)) if isinstance(mark, Pen) else Patch(label=name, color=mark)
        for name, mark in chart.key.items()
    ]
    columns = max(1, _KEY_ROOM // (max(map(len, chart.key), default=0) + 4))
    key = axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.45, -0.2), ncols=columns, **_KEY_STYLE)
    for text in key.get_texts():
        text.set(parse_math=False, text=legible(text.get_text()))


def _stroke(pen: Pen) -> dict[str, Any]:
    """A dashed line is the wider and lies beneath, so that both show where they agree."""
    if pen.dashed:
        return {"color": pen.colour, "dashes": (1.6, 1.2), "linewidth": 2.2, "markersize": 5, "zorder": 2}
    return {"color": pen.colour, "linewidth": 1.2, "markersize": 3, "zorder": 3}
