"""The tortuosity of a scan of pores, and how a tracer soaks into it from one face.

For your own scan, use read_medium("scan.tif", phases={0: 0, 255: 1}), where 0 is the solid.
"""

from patchsweep import Problem, derive_closure, generate_medium, read_medium

grey_levels = generate_medium(
    "two-phase", (24, 24, 24), seed=1, values=(0, 255), fraction=0.6, correlation_length=1
)
scan = read_medium(grey_levels, phases={0: 0, 255: 1})

measured = derive_closure(kappa=scan, boundary="fixed")
factors = ", ".join(f"{factor:.2f}" for factor in measured.tortuosity)
print(f"The porosity is {measured.porosity:.2f}, and the tortuosity factors are {factors}.")

soaking = Problem(scan, value={"xmin": 1}).solve(times=[0, 25, 50, 100, 200])
print(f"At t = 200 the pores are {soaking.mean[-1]:.0%} full.")
soaking.plot().savefig("scan.png")
