"""What can be done to terms, rooms, people and sections. Pages, the API and imports all call these."""
