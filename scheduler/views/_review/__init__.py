"""What a schedule's pages say about moves and about students."""
