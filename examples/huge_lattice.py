"""A lattice of 10^12 cells, solved from small patches, and a zoom down to its single cells."""

from patchsweep import Medium, Problem

# A smooth trend, times a pattern that repeats every ten cells.
kappa = "exp(x*y + sin(2e5*pi*x) * sin(2e5*pi*y))"
medium = Medium.from_function(kappa, shape=(10**6, 10**6), size=1.0)

solution = Problem(medium, value={"all": 0}, source=1).solve(tolerance=0.001)
print(solution)
print(f"At the centre u is {solution.at(0.5, 0.5):.4f}, from {solution.share:.1e} of the cells.")

window = solution.zoom(x=(0.2, 0.20004), y=(0.3, 0.30004))
window.plot().savefig("huge_lattice.png")
