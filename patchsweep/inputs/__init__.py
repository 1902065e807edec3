"""Reading what users type and save: ranges, numbers, text files and measured values."""
