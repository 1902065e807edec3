"""The spectrum of a grid of patches on a periodic field, one macroscale mode at a time."""
