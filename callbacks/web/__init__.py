"""The server around the page: API, downloads, shared cache, guards and start-up."""
