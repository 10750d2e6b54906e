"""From nested lists and dicts, in Python or in JSON, to an instance's arrays, and back."""
