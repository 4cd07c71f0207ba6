"""How sections are tied to one another: cross-listings and no-overlap groups."""
