"""The monitor of a heated digester."""
