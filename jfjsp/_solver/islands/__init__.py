"""The ways to run a generation: on the cores of one device, on several devices, or as a batch of whole runs."""
