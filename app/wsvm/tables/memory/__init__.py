"""Tables from what is already in memory: frames, arrays and records."""
