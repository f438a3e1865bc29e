"""The compiled loops of a flight. All are portable: see kernels/jit.py."""
