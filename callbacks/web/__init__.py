"""The server around the page: API, downloads, shared cache and guards."""
