"""How sections are tied to one another: cross-listings, no-overlap groups, “goes with”, rules and students."""
