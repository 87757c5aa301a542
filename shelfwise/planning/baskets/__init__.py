"""What do suppliers' terms and the shop's limits make of the lines' own orders?

Each shard makes `offers`. `deciding` weighs them for the whole chain, and `settlement` writes the
answer back into each shard's tables.
"""
