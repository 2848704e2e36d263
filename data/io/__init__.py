"""Files, tables and the wording of messages."""
