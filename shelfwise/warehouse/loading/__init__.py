"""The steps of `load` and `unload`. Start at `shelfwise.warehouse.load`."""
