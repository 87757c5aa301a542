"""Whole packs for many lines at once, under suppliers' minimums and fees and the shop's caps.

`cycles` says how long each supplier's order should last, and `choice` then picks the packs.
"""
