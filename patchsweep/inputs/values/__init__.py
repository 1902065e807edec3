"""From the numbers that were found to a medium: the part asked for, checked and converted."""
