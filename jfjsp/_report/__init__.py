"""Instances and results as other programs' files: `.fjs`, tables and pages."""
