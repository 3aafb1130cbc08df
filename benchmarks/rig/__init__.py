"""Real servers and services on loopback, for the tests, the drill and the platform benchmark."""
