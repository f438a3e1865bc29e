"""The file formats of maps and of missions."""
