"""The patch scheme as a matrix on a periodic domain. It shares no series code with the solvers."""
