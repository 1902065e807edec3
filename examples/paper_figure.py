"""Figure 4 of Bunder, Roberts and Kevrekidis (arXiv:1312.1415): which buffer has the least error?

The error is averaged over the periods that fit in a patch. Change the ranges to go past the paper.
"""

from patchsweep import plot_results, run_sweep

tables = run_sweep(K="2..12", n="2..12")

best = tables["averages"].query("periods == 'fitting' and best == 1 and n >= 4")
print(f"For n from 4 to 12 the best b is {best['b'].tolist()}.")
plot_results(tables)["fitting_periods"].savefig("paper_figure.png")
