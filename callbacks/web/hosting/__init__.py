"""What any page needs to be served: start-up, proxies, compression and file types."""
