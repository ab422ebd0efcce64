"""The judge of every answer."""
