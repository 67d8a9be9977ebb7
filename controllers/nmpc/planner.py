"""Finds each sample's plan: from a good guess, by the fast solver if it can and the careful one if not."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from .._collocation import Unsolved
from .interior import Interior
from .newton import TOLERANCE, Newton
from .problem import Plan, Problem, Situation


class OutOfLimits(Unsolved):
    """No plan keeps the hard limits. `excess` is by sample and target, for the plan that comes nearest."""

    def __init__(self, excess: np.ndarray) -> None:
        super().__init__("no plan keeps the hard limits")
        self.excess = excess


class Planner:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.newton = Newton(problem)

    def plan(self, now: Situation, history: Sequence[Plan]) -> Plan:
        """`history` holds the plans of the last few samples, newest first."""
        with np.errstate(all="ignore"):
            if history:
                with suppress(Unsolved, np.linalg.LinAlgError):
                    return self.newton.solve(now, *self._guess(history))
            return self._afresh(now)

    def _guess(self, history: Sequence[Plan]) -> tuple[np.ndarray, np.ndarray]:
        """The last plan moved on by a sample, as it stands, or extrapolated: whichever was best last time."""
        if len(history) < 3:
            shifted = self.problem.shifted(history[0])
            return shifted.moves, shifted.states
        new, old, older = (plan.moves for plan in history[:3])
        misses = [np.abs(new - guess).max() for guess in (old, 2 * old - older)]
        if np.abs(new - np.concatenate([old[1:], old[-1:]])).max() < min(misses):
            shifted = self.problem.shifted(history[0])
            return shifted.moves, shifted.states
        if misses[0] <= misses[1]:
            return new, history[0].states
        return 2 * new - old, 2 * history[0].states - history[1].states

    def _afresh(self, now: Situation) -> Plan:
        problem = self.problem
        moves = np.tile(now.last, (problem.control_horizon, 1))
        states = np.tile(now.states, (len(problem.acting), 1))
        with suppress(Unsolved, np.linalg.LinAlgError):
            states = self.newton.simulate(now, moves)
            return self.newton.solve(now, moves, states)
        if problem.hard.size:
            excess = np.zeros(len(problem.weights))
            with suppress(Unsolved, np.linalg.LinAlgError):
                signals = self.newton.solve(now, moves, states, relaxed=True).signals.ravel()
                beyond = np.abs(problem.excess(signals)) > 100 * TOLERANCE * np.abs(signals)
                excess[problem.hard] = (problem.excess(signals) * beyond)[problem.hard]
            if excess.any():
                raise OutOfLimits(excess.reshape(problem.horizon, -1))
        return self._interior.solve(now, moves, states)

    @cached_property
    def _interior(self) -> Interior:
        return Interior(self.problem)
