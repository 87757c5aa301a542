"""The large tables of a snapshot, on disk: `copying` writes `piles`, and the rest read them."""
