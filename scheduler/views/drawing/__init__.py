"""Turn a schedule into what a template shows: timelines, charts and filters."""
