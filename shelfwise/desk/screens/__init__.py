"""One module or package for each screen. Each has `routes`, which the application collects."""
