"""What every Hinterland service shares: contracts, runtime, storage, messaging and readers."""
