"""Closures as exact numbers, as series in eta, and as formulas in general diffusivities."""
