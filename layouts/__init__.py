"""What the page looks like. Nothing here computes: results come in, components go out."""
