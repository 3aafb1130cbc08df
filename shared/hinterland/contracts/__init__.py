"""The events that services exchange: their envelope, payloads and topics."""
