"""The rest of today's solar output, from a day-ahead forecast and what has been measured since."""
