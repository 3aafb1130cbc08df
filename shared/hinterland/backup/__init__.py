"""Backups that either set of adapters can write and restore."""
