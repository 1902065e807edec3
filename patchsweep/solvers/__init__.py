"""The solvers. Each runs the model in an arithmetic of its own, or assembles it as a matrix."""
