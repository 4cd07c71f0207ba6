"""What a term may state beyond rooms, times and choices: weeks, places, travel, rules and students."""
