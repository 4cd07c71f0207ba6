"""Registrars' files, which are kept so that a term can be handed back in the layout that it came in."""
