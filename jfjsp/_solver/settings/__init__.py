"""What is settled before a run begins: the algorithm, the device, the sizes and the stop rules."""
