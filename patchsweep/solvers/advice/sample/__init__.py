"""Advice for a medium that need not repeat: ranked by placements, and then tried."""
