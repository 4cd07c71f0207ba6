"""Write spreadsheets, with no Django."""
