"""What restrictions cost, and how departments fared in earlier terms."""
