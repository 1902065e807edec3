"""Edge coupling, of Bunder, Kevrekidis and Roberts (arXiv:2007.06815)."""
