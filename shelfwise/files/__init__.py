"""Read CSV, TSV, Excel and Parquet files, as people have them, into the input tables."""
