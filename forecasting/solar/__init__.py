"""The measured solar history and its cleaning, the clear sky, and the physics of a PV plant."""
