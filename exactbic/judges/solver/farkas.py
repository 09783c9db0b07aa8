"""Multipliers under which linear inequalities add up to a contradiction. z3 finds them, and need not be trusted."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import z3

from exactbic.proof_checker import Inequality, is_contradiction
from exactbic.rational import ZERO, as_fraction


class Refuter:
    """For many lists that share most of their inequalities. z3 is told each one once, under a flag of its own."""

    def __init__(self) -> None:
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(self._context)
        self._solver.set(ctrl_c=False)
        self._flags: dict[object, z3.BoolRef] = {}
        self._by_identity: dict[int, tuple[Inequality, z3.BoolRef, int]] = {}
        """Hashing fractions is slow, and most inequalities are the very objects that were seen before."""

    def multipliers(self, inequalities: list[Inequality]) -> dict[int, int] | None:
        """Positive integers, by the index of the inequality. None if real numbers satisfy them all."""
        last = {len(inequalities) - 1: 1}
        if is_contradiction(inequalities, last):
            return last

        flagged = [self._by_identity.get(id(each)) or self._flagged(each) for each in inequalities]
        flags = (z3.Ast * len(flagged))(*(flag.ast for _, flag, _ in flagged))
        if z3.Z3_solver_check_assumptions(self._context.ref(), self._solver.solver, len(flags), flags) != z3.Z3_L_FALSE:
            return None
        index_of = {number: index for index, (_, _, number) in enumerate(flagged)}
        core = sorted(index_of[flag.get_id()] for flag in self._solver.unsat_core())
        if is_contradiction(inequalities, ones := dict.fromkeys(core, 1)):
            return ones
        weights = self._weights([inequalities[index] for index in core])
        return {index: weight for index, weight in zip(core, weights, strict=True) if weight}

    def _flagged(self, inequality: Inequality) -> tuple[Inequality, z3.BoolRef, int]:
        form, strict = inequality
        key = (frozenset(form.items()), strict)
        if key not in self._flags:
            total = self._sum(
                [(each, 1 if name == "1" else z3.Real(name, self._context)) for name, each in form.items()]
            )
            self._flags[key] = z3.FreshBool(ctx=self._context)
            self._solver.add(z3.Implies(self._flags[key], total > 0 if strict else total >= 0))
        self._by_identity[id(inequality)] = (inequality, self._flags[key], self._flags[key].get_id())
        return self._by_identity[id(inequality)]

    def _weights(self, core: Sequence[Inequality]) -> list[int]:
        """A linear program of their own, which has a solution by Motzkin's transposition theorem."""
        weights = [z3.Real(f"weight {index}", self._context) for index in range(len(core))]
        pairs = list(zip(core, weights, strict=True))

        def coefficient(name: str) -> Any:
            return self._sum([(each.form.get(name, ZERO), weight) for each, weight in pairs])

        solver = z3.SimpleSolver(self._context)
        solver.add([weight >= 0 for weight in weights])
        solver.add([coefficient(name) == 0 for name in sorted({name for each in core for name in each.form} - {"1"})])
        of_the_strict = self._sum([(Fraction(each.strict), weight) for each, weight in pairs])
        solver.add(coefficient("1") <= 0, of_the_strict - coefficient("1") == 1)
        solver.check()
        found = [solver.model().eval(weight, model_completion=True).as_fraction() for weight in weights]
        scale = math.lcm(*(weight.denominator for weight in found))
        return [int(weight * scale) for weight in found]

    def _sum(self, terms: Sequence[tuple[Fraction, Any]]) -> Any:
        numbers = [z3.RealVal(as_fraction(weight), self._context) * term for weight, term in terms]
        return z3.Sum(z3.RealVal(0, self._context), *numbers)
