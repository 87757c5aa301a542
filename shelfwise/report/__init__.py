"""Show a saved plan: as a page, as one product's story, or as files for suppliers."""
