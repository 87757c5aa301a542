"""From a plan to purchase orders, and from an order to its delivery."""
