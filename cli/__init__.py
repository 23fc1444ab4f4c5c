"""The `hidm` program. Its commands are the interface; nothing here is public API."""
