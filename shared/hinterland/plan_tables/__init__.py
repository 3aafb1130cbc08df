"""Plans as tables: the one source of the commands' CSV files and of the gateway's downloads."""
