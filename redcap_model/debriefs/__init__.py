"""Learning from a flight that was flown: its log against its plan. See docs/debrief.md."""
