"""One module for each policy. `shelfwise.policy_registry` lists them."""
