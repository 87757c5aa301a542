"""Maximin orders from the moments of censored sales.

Theorems, lemmas and sections are those of "Data-Driven Distributionally Robust Newsvendor
Models with Censored Demand".
"""
