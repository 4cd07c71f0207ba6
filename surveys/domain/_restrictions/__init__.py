"""What departments require, and whether a dean has approved it."""
