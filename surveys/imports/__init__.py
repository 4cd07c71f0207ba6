"""Store what the reader found in a file."""
