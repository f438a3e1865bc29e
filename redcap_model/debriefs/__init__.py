"""Learning from a flight that was flown: its log against its plan. See docs/guides/debrief.md."""
