"""Results as terminal text, plots, tables and pages."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from exactbic.display.page import write_page
    from exactbic.display.plots import plot_agent, write_plots
    from exactbic.display.tables import write_tables

__all__ = ["plot_agent", "write_page", "write_plots", "write_tables"]

# Names load on first use: every command imports this package, and few need matplotlib or jinja2.
_HOMES = {"plot_agent": "plots", "write_page": "page", "write_plots": "plots", "write_tables": "tables"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
