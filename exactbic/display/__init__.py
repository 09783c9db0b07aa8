"""Results as terminal text, plots, tables and pages."""

from typing import TYPE_CHECKING

from exactbic.lazy import on_first_use

if TYPE_CHECKING:
    from exactbic.display.page import write_page
    from exactbic.display.plots import plot_agent, write_plots
    from exactbic.display.tables import write_tables

__all__ = ["plot_agent", "write_page", "write_plots", "write_tables"]

# Names load on first use: every command imports this package, and few need matplotlib or jinja2.
_HOMES = {"plot_agent": "plots", "write_page": "page", "write_plots": "plots", "write_tables": "tables"}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
