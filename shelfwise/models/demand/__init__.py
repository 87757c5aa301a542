"""Expected demand and its errors, from censored sales.

demand = level x multipliers x (1 + momentum) + error + lots

`fit.py` lists the steps, and `multipliers.py` the parts that multiply the level. Arrays in this
package are periods x series, so that a step in time reads one contiguous row. Quantities are in
grains: see `records.Records`.
"""
