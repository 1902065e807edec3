"""Problems with walls, sources and wells: solved on the whole lattice, or from blocks."""
