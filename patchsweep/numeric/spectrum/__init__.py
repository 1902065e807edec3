"""The eigenvalues of a patch scheme, beside those of the full lattice."""
