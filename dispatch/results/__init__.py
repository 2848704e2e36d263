"""Tables, files and messages."""
