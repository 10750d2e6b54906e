"""The commands. Results go to standard output; progress, notes and errors go to standard error."""
