"""The views that answer to the seven sliders. Each module has a `VIEW` and its figures."""
