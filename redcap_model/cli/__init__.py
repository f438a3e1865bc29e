"""The `redcap-beam` command."""
