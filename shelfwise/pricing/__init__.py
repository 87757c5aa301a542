"""From input rows to recommended prices. The flow and `price` share every step here."""
