"""A user's own microscale model, on patches or on the whole lattice."""
