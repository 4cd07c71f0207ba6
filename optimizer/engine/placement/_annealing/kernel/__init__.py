"""The compiled part of the annealer. It imports nothing from outside this folder, whose files name its cache."""
