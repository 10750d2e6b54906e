"""What each sheet and column is taken for: what the user states, what is left over, and the record of it all."""
