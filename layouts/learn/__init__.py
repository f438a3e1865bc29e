"""The views that explain the model. Each module has a `VIEW` and its figures."""
