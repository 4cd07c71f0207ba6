"""Turn a past term into a new one that, with nothing changed, gives back what ran."""
