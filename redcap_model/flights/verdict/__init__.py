"""What a found flight means: its checks, budgets, map, profiles and notes."""
