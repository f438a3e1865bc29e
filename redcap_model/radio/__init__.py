"""What hovers and flights work on: devices, a station, and the links between them."""
