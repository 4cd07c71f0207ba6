"""The sheets of the Excel schedule. Their names and the places of their cells are a released format."""
