"""The kinds of panel, and the wording, that several figures share."""
