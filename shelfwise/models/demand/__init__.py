"""Expected demand and its errors, from censored sales.

demand = level x season x weekday x events x (1 + momentum) + error

Arrays in this package are periods x series, so that a step in time reads one contiguous row.
Quantities are in grains: see `records.Records`.
"""
