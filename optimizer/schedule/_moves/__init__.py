"""Moves that need working out: their side effects, linked sections together, and single meetings."""
