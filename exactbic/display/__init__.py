"""Results as terminal text, plots, tables and pages."""

from typing import TYPE_CHECKING

from exactbic.lazy import on_first_use

if TYPE_CHECKING:
    from exactbic.display.media.plots import plot_agent, write_plots
    from exactbic.display.writing import write_page, write_tables

__all__ = ["plot_agent", "write_page", "write_plots", "write_tables"]

# Names load on first use: every command imports this package, and few need matplotlib or jinja2.
_HOMES = {
    "plot_agent": "media.plots",
    "write_page": "writing",
    "write_plots": "media.plots",
    "write_tables": "writing",
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
