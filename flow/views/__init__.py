"""Results as text and JSON, for the commands and the datasheet alike."""
