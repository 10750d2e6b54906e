"""Searches for one kind of shop each: flow shops, no-wait shops and very large job shops."""
