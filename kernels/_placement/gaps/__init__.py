"""The idle gaps of the machines, which the active decoders fill. Each module stores them in another form."""
