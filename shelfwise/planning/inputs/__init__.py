"""What was given? Typed frames, the items' terms, the chain and its shards."""
