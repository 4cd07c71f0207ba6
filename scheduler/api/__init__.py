"""`/api/v1/`: what the pages do, through the same functions and under the same permissions."""
