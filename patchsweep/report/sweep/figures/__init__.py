"""A sweep's figures, drawn from its tables. Each is listed in `pages.FIGURES`."""
