"""From a file with a row for each person to the observed quantities."""
