"""What a department may change in its sections after publishing. Each change publishes only itself, at once."""
