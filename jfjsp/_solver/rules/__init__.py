"""Schedules from one dispatching rule, and rules that are learned."""
