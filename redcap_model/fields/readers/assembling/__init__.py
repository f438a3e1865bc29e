"""From the layers of several files to one boundary and one set of positions."""
