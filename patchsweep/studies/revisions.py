"""The revision of each solver's answers, which is part of their key in the cache.

Raise a revision when a change alters the answers, so that no cache serves the old ones. Leave it
otherwise, so that users keep their caches. tests/studies/test_revisions.py pins the answers of each
revision, and fails if they change while the number does not.
"""

REVISIONS = {
    "linearised": 1,
    "symbolic": 1,
    "material": 1,
    "line": 1,
    "field": 1,
    "volume": 1,
    "in-place": 2,
    "blocks": 1,
    "models": 1,
    # This one is no solver. A folder whose tables have this revision need not be written again.
    "tables": 1,
}
