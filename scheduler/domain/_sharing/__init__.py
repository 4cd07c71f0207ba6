"""What people outside the site may read of a published schedule, and how anyone finds something in it."""
