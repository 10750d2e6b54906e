"""Many runs from one plan, and their comparison."""
