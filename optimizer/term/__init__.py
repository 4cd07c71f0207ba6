"""What is asked: a term's rooms, times and sections, and the settings of a run."""
