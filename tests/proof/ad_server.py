"""An auction for advertising slots, written as a service would have it. Money is in whole micros."""

from __future__ import annotations

import logging
import time
import uuid
from dataclasses import dataclass, field

log = logging.getLogger(__name__)

QUALITIES = (9000, 5600, 5500)
HARD_FLOOR = 50_000


@dataclass(frozen=True)
class Ad:
    name: str
    bid: int
    quality: int

    def __post_init__(self):
        if self.bid < 0:
            raise ValueError(f"{self.name} bids {self.bid}")

    @property
    def score(self):
        return self.bid * self.quality


@dataclass
class Page:
    prices: dict[str, int] = field(default_factory=dict)
    trace_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    milliseconds: float = 0.0


def fill(ads, clicks, soft_floor):
    """Each price for a click is VCG's, rounded down to a micro."""
    started, page = time.perf_counter(), Page()
    queue = sorted((ad for ad in ads if ad.bid >= HARD_FLOOR), key=lambda ad: (-ad.score, ad.name))
    for slot, ad in enumerate(queue[: len(clicks)]):
        total = 0
        for lower, (more, fewer) in enumerate(zip(clicks[slot:], (*clicks[slot + 1 :], 0), strict=True), slot + 1):
            to_beat = -(-queue[lower].score // ad.quality) if lower < len(queue) else 0
            total += (more - fewer) * max(HARD_FLOOR, to_beat)
        page.prices[ad.name] = price = min(ad.bid, max(total // clicks[slot], soft_floor))
        log.info(f"page {page.trace_id}: {ad} pays ${price / 1e6:.4f} a click")
    page.milliseconds = 1e3 * (time.perf_counter() - started)
    return page


def mechanism(clicks, soft_floor=0):
    def clear(bids):
        page = fill([Ad(str(agent), bid, QUALITIES[agent]) for agent, bid in enumerate(bids)], clicks, soft_floor)
        placed = [(int(name), got, price) for (name, price), got in zip(page.prices.items(), clicks, strict=False)]
        return {agent: got for agent, got, _ in placed}, {agent: got * price for agent, got, price in placed}

    return clear
