"""The tables of each kind of study, written from its solved cases."""
