"""Writers of missions, maps, radio settings, tables and campaigns."""
