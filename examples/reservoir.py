"""A well that pumps from a reservoir between two pressures. It is small, so all of it is solved.

For your own reservoir, use read_medium("model.grdecl"), which takes its cells from the deck.
"""

from patchsweep import Problem, generate_medium, read_medium

permeability = generate_medium("lognormal", (120, 80), seed=3, sigma=1.2, correlation_length=(9, 3))
reservoir = read_medium(permeability, cell_size=10)

problem = Problem(reservoir, value={"xmin": 1, "xmax": 0}, wells={(705, 395): -0.8})
solution = problem.solve()

left, right = solution.inflow["xmin"], solution.inflow["xmax"]
print(f"The inflows are {left:.3f} on the left and {right:.3f} on the right.")
print(f"The pressure at the well is {solution.at(705, 395):.3f}.")
solution.plot().savefig("reservoir.png")
solution.save("reservoir.vti")  # ParaView opens this.
