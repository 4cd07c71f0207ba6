"""What can be done to runs, drafts, published versions and switches."""
