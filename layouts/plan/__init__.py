"""The views of a real field, which are Flight and One hover, and the parts that they share."""
