"""The gateway: events in and plans out, over HTTP."""
