"""What the library that reads workbooks does not tell: how far a sheet reaches, and which cells are faulty."""
