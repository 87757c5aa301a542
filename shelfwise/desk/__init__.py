"""The buyer's desk: the morning's work in a browser, on the same code as the commands."""
