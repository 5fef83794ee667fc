"""What no import shows: what follows an event, what a step of the agenda runs, and what runs in the background."""
