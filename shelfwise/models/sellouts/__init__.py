"""Sell-outs, and the demand after them, from the time of a product's last sale.

After Jain, Rudi and Wang, "Demand Estimation and Ordering Under Censoring: Stock-Out Timing Is
(Almost) All You Need". `inference` joins the parts.
"""
