"""Wind resource maps."""
