"""Spectra and simulations."""
