"""The experiments of the papers whose algorithms jfjsp has."""
