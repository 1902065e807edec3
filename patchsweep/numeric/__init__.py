"""The solvers that work in floating point. They share no series code with the exact ones."""
