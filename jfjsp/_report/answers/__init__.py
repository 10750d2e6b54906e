"""Answers to a planner's questions: what an order waits for, and what has changed between two plans."""
