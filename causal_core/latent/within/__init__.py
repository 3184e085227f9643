"""Hidden causes that units, times and places show."""
