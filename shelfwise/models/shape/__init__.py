"""Robust orders from the shape of demand's density.

The source is Xu, Zheng and Jiang, "A Robust Data-Driven Approach for the Newsvendor Problem with
Nonparametric Information". The modules follow its steps: `density` and `margins` (section 3.3),
`partitions` (3.2 and 4.2), `curve` (4.1 and 4.3), `moments` (5) and `joint` (5.2), with the linear
program of the last two in `maximin`.
"""
