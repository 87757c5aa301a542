"""From input rows to orders and diagnostics. The flows and `plan` share every step here."""
