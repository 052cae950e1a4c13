"""Large linear designs, in a time that grows with their text and not with their table."""
