"""The runtime of every service: ingest, plan, decide, publish."""
