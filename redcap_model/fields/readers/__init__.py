"""Reading a field from the files that people have."""
