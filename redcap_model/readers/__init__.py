"""Readers of users' files of boundaries, devices, zones and elevation."""
