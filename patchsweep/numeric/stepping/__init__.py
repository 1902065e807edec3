"""The patches and the full lattice in time."""
