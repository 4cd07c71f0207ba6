"""The report's model, which hands slots to departments."""
