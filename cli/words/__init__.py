"""Files of words, for `encode` and `decode`."""
