"""Prices from censored sales, for one series at a time.

The source is Bu, Simchi-Levi and Wang, "Offline Pricing and Demand Learning with Censored Data".
Demand at price p is a random base demand less slope x p. The paper writes xi for base demand,
b for the slope, y for stock, lambda for the observable boundary and gamma for the share below it.
"""
