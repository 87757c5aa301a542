"""From a policy's level to a quantity, with its reason, alerts and diagnostics."""
