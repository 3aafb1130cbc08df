"""Turns what terminals, carriers and planners send into the platform's events."""
