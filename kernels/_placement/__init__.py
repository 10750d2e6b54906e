"""Where an operation may start: idle gaps, breaks, setups and longest paths. The decoders are built from these."""
