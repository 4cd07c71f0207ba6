"""What would mend a concern of the survey, and doing it."""
