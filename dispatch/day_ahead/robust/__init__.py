"""The reserve, and how far it can take volumes and flows from their schedule."""
