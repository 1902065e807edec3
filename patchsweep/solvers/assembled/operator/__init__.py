"""The equations of the patches and of the full lattice. Each coupling has a folder here."""
