"""Charts as pure functions of results. Each returns a dict that `plotly.io.show` draws."""
