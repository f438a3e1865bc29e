"""What a user can say: inputs, presets and links, with their parsing."""
