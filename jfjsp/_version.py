"""The version of jfjsp, in the one place that the package and its build both read."""

VERSION = "0.1.0"
