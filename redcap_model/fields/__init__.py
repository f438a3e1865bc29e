"""A field: its boundary and devices, its text in a link, and the files that it is read from."""
