"""From a line rate to a word length, lanes and a tree."""
