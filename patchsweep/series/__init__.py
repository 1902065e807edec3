"""Exact power series, and the closure that is solved from them, in any arithmetic."""
