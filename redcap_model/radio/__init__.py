"""What plans and flights work on: devices, a station, a requirement, and the links between."""
