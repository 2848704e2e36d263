"""What a table says of time: its spelling, its columns, the order of its dates, and its zone."""
