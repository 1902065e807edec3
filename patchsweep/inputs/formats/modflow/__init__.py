"""MODFLOW's arrays, alone or in a package of conductivities."""
