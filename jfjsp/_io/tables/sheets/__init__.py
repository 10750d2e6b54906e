"""Reading the further sheets that add to an instance, such as shifts, breaks, setups and transport."""
