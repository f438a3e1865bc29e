"""A field in metres: its frame, its ground and its terrain."""
