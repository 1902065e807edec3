"""A patch scheme on a periodic domain, checked when it is made."""

from dataclasses import dataclass
from math import gcd, inf, log

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble

#: With gamma > 1 the last term of the coupling conditions grows like gamma^cutoff.
_MAX_LAST_TERM = 1e6


@dataclass(frozen=True)
class Scheme:
    """Patch j is centred on lattice point j * spacing. No `cutoff` means spectral interpolation."""

    kappa: tuple[float, ...]
    geometry: Buffered
    patches: int
    spacing: int
    ensemble: Ensemble = Ensemble.FULL
    cutoff: int | None = 2
    gamma: float = 1.0
    wave: bool = False

    def __post_init__(self) -> None:
        if self.K < 2:
            raise InputError(
                "--kappa: one value is not a period; give two or more, such as 1,1 for a uniform "
                "lattice"
            )
        self._check_cutoff()
        self._check_gamma()
        self._check_overlap()
        self._check_periods()

    @property
    def K(self) -> int:
        return len(self.kappa)

    @property
    def length(self) -> int:
        """The number of lattice points in the domain."""
        return self.patches * self.spacing

    @property
    def modes(self) -> range:
        """Mode m has U_j = exp(2 pi i m j / P). Those past P / 2 are conjugates of these."""
        return range(self.patches // 2 + 1)

    @property
    def fraction(self) -> float:
        """The share of the lattice that lies within a patch."""
        return self.geometry.width / self.spacing

    def spacing_past(self, points: int) -> int:
        """The least whole number of periods that is longer than `points`."""
        return (points // self.K + 1) * self.K

    def _check_cutoff(self) -> None:
        if self.patches < 2:
            raise InputError(f"--patches: {self.patches} is too few to couple; choose 2 or more")
        if self.cutoff is None:
            return
        if self.cutoff < 1:
            raise InputError(f"--cutoff: {self.cutoff} couples nothing; choose 1 or more")
        stencil, widest = 2 * self.cutoff + 1, (self.patches - 1) // 2
        if stencil > self.patches:
            raise InputError(
                f"--cutoff: {self.cutoff} interpolates through {stencil:,} patches, and there are "
                f"only {self.patches:,}; choose --cutoff {widest or 'spectral'} or "
                f"--patches {stencil}"
            )

    def _check_gamma(self) -> None:
        if not 0 <= self.gamma < inf:
            raise InputError(
                f"--gamma: {self.gamma:g} is not a coupling strength; choose one from 0 (none) "
                "to 1 (full)"
            )
        if self.gamma > 1 and (self.cutoff or inf) * log(self.gamma) > log(_MAX_LAST_TERM):
            raise InputError(
                f"--gamma: the coupling conditions diverge at {self.gamma:g} with --cutoff "
                f"{self.cutoff or 'spectral'}; choose --gamma from 0 to 1, or a small cutoff"
            )

    def _check_overlap(self) -> None:
        points, widest = self.geometry.width, self.spacing // 2 - 1
        if points >= self.spacing:
            narrower = f", or -n {widest} or less" if widest > self.geometry.b else ""
            raise InputError(
                f"--spacing: patches of 2n + 1 = {points} points touch or overlap at a spacing of "
                f"{self.spacing}; choose --spacing {self.spacing_past(points)} or more{narrower}"
            )

    def _check_periods(self) -> None:
        K = self.K
        above = self.spacing_past(self.spacing)
        spacings = f"{above - K} or {above}" if above - K > self.geometry.width else f"{above}"
        if self.ensemble is Ensemble.SINGLE and self.spacing % K:
            raise InputError(
                f"--spacing: {self.spacing} is not a multiple of the period K = {K}, so the "
                f"patches cannot share a single configuration; choose --spacing {spacings}, or "
                "an ensemble"
            )
        if self.length % K:
            unit = K // gcd(self.spacing, K)
            raise InputError(
                f"--spacing: {self.patches:,} patches {self.spacing:,} apart make a domain of "
                f"{self.length:,} points, which is not a whole number of periods K = {K}; choose "
                f"--spacing {spacings}, or --patches {(self.patches // unit + 1) * unit}"
            )
