"""What one cell of a registrar's file says."""
