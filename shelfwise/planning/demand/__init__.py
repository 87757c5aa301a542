"""What will sell? The demand model, fitted to the panel and blended with external demand."""
