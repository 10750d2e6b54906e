"""Building a schedule an operation at a time, by a user's policy or by a rule that weighs features."""
