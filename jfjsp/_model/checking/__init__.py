"""The parts of the checker that judge several keys together. They share no code with decoders or dispatching."""
