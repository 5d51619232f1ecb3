"""From the bytes of a request to fields and tables, within the limits."""
