"""The optimal welfare: by a formula, over the listed allocations, or by the setting's solver."""

from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.methods.structure import structured_optimum
from exactbic.exact.methods.walk import skipped_for_size
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import CHUNK_SIZE, Chunk, chunks
from exactbic.model.setting import MAX_CANDIDATES, Setting
from exactbic.rational import ZERO

# What is done unasked: array entries when the feasible allocations can be listed, else solver calls times agents^2.
_AFFORDABLE_ENTRIES = 10**8
_AFFORDABLE_SOLVING = 10**6
_LISTED_PER_PROFILE = 16
_MOST_LISTED = 2**12


def optimal_welfare(
    instance: Instance, setting: Setting, *, forced: bool, keep: bool
) -> tuple[Fraction, Rationals | None]:
    """The expected optimum, and if `keep` the optimum at each profile. Unless `forced`, costly work is refused."""
    if not keep and (expected := structured_optimum(instance)) is not None:
        return expected, None
    solves = type(setting).optimum is not Setting.optimum
    most = min(_MOST_LISTED, _LISTED_PER_PROFILE * instance.profiles) if solves else MAX_CANDIDATES
    options = setting.options(instance.agents, most)
    if options is None and not solves:
        raise LimitError(f"the setting has more than {MAX_CANDIDATES:,} allocations to search")
    effort, affordable = (len(options), _AFFORDABLE_ENTRIES) if options else (instance.agents**2, _AFFORDABLE_SOLVING)
    if not forced and instance.profiles > 1 and instance.profiles * effort > affordable:
        raise LimitError(skipped_for_size(instance.profiles, "--optimum"))
    if options:
        quantities = [
            Rationals.of([allocation[agent] for allocation, _ in options]) for agent in range(instance.agents)
        ]
        gains = Rationals.of([-cost for _, cost in options])
    supports = [prior.values for prior in instance.priors]
    expected, kept = ZERO, []
    for chunk in chunks(instance.shape, max(1, 16 * CHUNK_SIZE // len(options)) if options else CHUNK_SIZE):
        if options:
            optima = _best_listed(instance, chunk, quantities, gains)
        else:
            optima = Rationals.of([setting.optimal_welfare(values) for values in chunk.profiles(supports)])
        factor, weights = chunk.weights(instance.priors)
        expected += factor * (optima * weights).sum(0).at(0)
        kept += [optima] if keep else []
    return expected, Rationals.join(kept) if keep else None


def _best_listed(instance: Instance, chunk: Chunk, quantities: list[Rationals], gains: Rationals) -> Rationals:
    """The welfare of every listed allocation at every profile, built up an agent at a time, then the best of each."""
    welfare = gains.reshape(1, -1)
    for values, served in zip(chunk.cut([prior.values for prior in instance.priors]), quantities, strict=True):
        added = Rationals.of(values)[:, None] * served
        welfare = (welfare[:, None, :] + added).reshape(-1, len(gains.numerators))
    return welfare.max(axis=1)
