"""A field: its geometry, its ground and zones, and the text that stands for it in a URL."""
