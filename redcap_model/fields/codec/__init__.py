"""A field as the text in a link, and back."""
