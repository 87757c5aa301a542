"""The Great Expectations suites, and what each failure does."""
