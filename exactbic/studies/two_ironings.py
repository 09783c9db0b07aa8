"""The words and the plots that the finite and the continuous comparison of the two ironings share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactbic.display.charts import AFTER, BEFORE, BOUND, Pen

CURVE_NAMES = {
    "virtual_values": "virtual value",
    "ironed_virtual_values": "ironed virtual value",
    "allocation": "allocation",
    "ironed_allocation": "ironed allocation",
    "myerson_allocation": "Myerson's allocation",
}
TWO_RULES = (
    "The rules. Myerson's auction irons the virtual values, and then serves the highest. The other serves the highest "
    "virtual values as they are, and then irons that allocation."
)
TOTALS = "The expected figures when the allocation is ironed, beside those of Myerson's auction."


class Plot(NamedTuple):
    title: str
    label: str
    caption: str
    pens: Mapping[str, Pen]
    """For each attribute of an agent that is drawn."""

    def curves(self, agent: object) -> dict[str, tuple[Pen, Any]]:
        """Those that were worked out, by their names in the key."""
        drawn = {CURVE_NAMES[key]: (pen, getattr(agent, key)) for key, pen in self.pens.items()}
        return {name: entry for name, entry in drawn.items() if entry[1] is not None}


PLOTS = (
    Plot(
        "Virtual values",
        "virtual value",
        "The revenue that serving each value brings. Where it falls, Myerson's ironing levels it.",
        {"virtual_values": BEFORE, "ironed_virtual_values": AFTER},
    ),
    Plot(
        "Interim rules",
        "allocation",
        "What the agent gets on average by each bid. The two ironings differ where blue and orange part.",
        {"allocation": BOUND, "ironed_allocation": BEFORE, "myerson_allocation": AFTER},
    ),
)
