"""What the school has and wants: terms, rooms, departments, sections, preferences and scores."""
