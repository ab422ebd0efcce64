"""The judge of every answer. It works on the user's own data and shares no code with the methods."""
