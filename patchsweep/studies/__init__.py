"""The kinds of study that a sweep can hold, and how users ask for them."""
