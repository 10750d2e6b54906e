"""What jfjsp is measured against. Nothing in the library imports these."""
