"""Runs a sweep as Slurm jobs."""
