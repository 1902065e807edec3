"""The mathematics of the lattice and the patch scheme, in any arithmetic and with no I/O."""
