"""The configurations of a patch, joined by the amplitude condition.

A configuration and its mirror image differ only in which buffer is which. Their mean feels only
the even part of the coupling; their difference feels only the odd part, and adds nothing to U. So
mirror images are folded into means. One difference is kept, to recover the field in the first
configuration. In a mode it is divided by i, so that the matrix is real.
"""

from decimal import localcontext
from functools import cached_property

import numpy as np

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import EXTENDED, Array
from patchsweep.solvers.assembled.operator.buffer.block import Block, Stack, with_edges
from patchsweep.solvers.assembled.operator.buffer.mode import BufferMode
from patchsweep.solvers.assembled.operator.buffer.refine import Amplitude
from patchsweep.solvers.assembled.operator.interpolation import shift
from patchsweep.solvers.assembled.operator.system import Condition, Held, System
from patchsweep.solvers.assembled.scheme import Scheme


class BufferSystem(System):
    can_lag = True

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        self._is_folded, self._means = scheme.ensemble.is_mirrored, scheme.ensemble.shifts(scheme.K)
        #: What the kept difference is divided by.
        self._unit = 1 if scheme.is_sample else 1j

    @property
    def window(self) -> int:
        return self.scheme.geometry.width - 2 * self.scheme.geometry.reach

    @property
    def blocks(self) -> int:
        return self._means + self._is_folded

    def state(self, u: Array) -> Array:
        if not self._is_folded:
            return super().state(u)
        mean, difference = (u + u[..., ::-1]) / 2, (u - u[..., ::-1]) / (2 * self._unit)
        return np.concatenate([np.tile(mean, self._means), difference], axis=-1)

    def first_member(self, state: Array) -> Array:
        return np.asarray(state[0] + self._unit * state[-1] if self._is_folded else state[0])

    def modes(self, m: int) -> list[BufferMode]:
        return [self._mode(m, self._whole_stack)]

    def reduced_modes(self, m: int) -> list[BufferMode]:
        return [self._mode(m, self._stack)]

    def uncoupled(self) -> list[BufferMode]:
        zero, condition = np.zeros(self.scheme.geometry.width - 2), self._condition(0)
        differences = self._blocks if self._is_folded else []
        return [BufferMode(Stack.of([block]), zero, zero, -1, condition) for block in differences]

    def field(self, m: int, state: Array, U: complex) -> Array:
        even, odd = shift(self.scheme, m)
        u = self.first_member(state.reshape(self.blocks, -1))
        return with_edges(u, self.window, (1 + even - odd) * U, (1 + even + odd) * U)

    def held(self, m: int) -> Held:
        [mode] = self.modes(m)
        A = np.array([block.A for block in self._all_blocks])
        return Held(A, mode.steady[:, None], mode.core[None])

    @property
    def probes(self) -> Array:
        return self._window_from(self.scheme.geometry.reach)[None]

    @property
    def conditions(self) -> list[Condition]:
        sides = (self._window_from(0), -1), (self._window_from(2 * self.scheme.geometry.reach), 1)
        if not self._is_folded:
            return [Condition(buffer, (1,), level=1, even=1, odd=sign) for buffer, sign in sides]
        mean = [Condition(buffer, (1,), level=1, even=1, odd=0) for buffer, _ in sides]
        return mean + [Condition(buffer, (1,), level=0, even=0, odd=sign) for buffer, sign in sides]

    def _window_from(self, first: int) -> Array:
        points = np.arange(self.scheme.geometry.width)
        return np.asarray((first <= points) & (points < first + self.window), float)

    def _mode(self, m: int, stack: Stack) -> BufferMode:
        condition, size = self._condition(m), len(stack.A)
        (even, odd), (level, core, ramp, drift) = condition.shift, self._profiles
        steady: Array = (1 + even) * level[:size] + odd * ramp[:size]
        excess = even + odd * drift
        if not steady.imag.any():
            steady, excess = steady.real, excess.real
        return BufferMode(stack, core[:size], steady, excess, condition)

    def _condition(self, m: int) -> Amplitude:
        return Amplitude(self._bonds, self.window, shift(self.scheme, m))

    @cached_property
    def _bonds(self) -> Array:
        scheme = self.scheme
        return np.take(scheme.bonds, scheme.geometry.bonds(scheme.ensemble, scheme.K))

    @cached_property
    def _blocks(self) -> list[Block]:
        """One for each configuration that is not a mirror image."""
        with progress("Assembling"):
            return [Block.of(bonds, self.window) for bonds in self._bonds[: self._means]]

    @property
    def _all_blocks(self) -> list[Block]:
        return (self._blocks * 2)[: self.blocks]

    @cached_property
    def _stack(self) -> Stack:
        return Stack.of(self._blocks)

    @cached_property
    def _whole_stack(self) -> Stack:
        return Stack.of(self._all_blocks) if self._is_folded else self._stack

    @cached_property
    def _profiles(self) -> tuple[Array, Array, Array, float]:
        """A uniform field, the weights of U, the steady field of odd coupling, and its U."""
        in_core, averaged = self.probes[0, 1:-1] > 0, self.window * self._means
        level = self.state(np.ones(len(in_core))).real
        core = level * np.tile(in_core / averaged, self.blocks)
        ramps = np.concatenate([block.ramp for block in self._all_blocks]).astype(float)
        if self._is_folded:
            return level, core, (1 - level) * ramps / self._unit, 0.0
        with localcontext(EXTENDED):  # The ramps of an ensemble nearly cancel.
            total = sum(block.ramp[in_core].sum() for block in self._blocks)
        return level, core, ramps, float(total) / averaged
