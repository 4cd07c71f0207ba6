"""From a survey's concern, a section with no place or a broken rule, to what would mend it."""
