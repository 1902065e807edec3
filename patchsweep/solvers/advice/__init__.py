"""Ranks the geometries of a patch for a material: periodic, random or measured."""
