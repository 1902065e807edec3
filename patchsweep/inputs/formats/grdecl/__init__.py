"""Eclipse's decks and grid files: keywords, each followed by values and a slash."""
