"""The pages of an inland terminal that plans voyages."""
