"""From the bytes of a file to rows of text, and from a cell's text to a number, a duration or a date."""
