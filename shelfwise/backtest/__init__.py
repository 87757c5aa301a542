"""Test policies on a shop's own history: a replay scored as bounds, or a closed loop."""
