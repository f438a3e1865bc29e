"""A flight: the stops, holds and sorties that collect the data of a field's devices."""
