"""Plans, caches, shards and runs work. What a case is, only its study knows."""
