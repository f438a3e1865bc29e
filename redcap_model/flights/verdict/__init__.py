"""What a flight means: its checks, budgets, map, profiles and notes."""
