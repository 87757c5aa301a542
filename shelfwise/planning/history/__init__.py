"""What happened? Open days, deliveries, the stock book and sell-outs. It ends in the panel."""
