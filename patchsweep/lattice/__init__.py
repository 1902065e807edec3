"""The medium and the full lattice: its stencil, its modes and its effective tensor."""
