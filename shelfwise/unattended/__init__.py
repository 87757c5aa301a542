"""What a shop with nobody there needs around its plans: inbox, outbox, backups and pruning."""
