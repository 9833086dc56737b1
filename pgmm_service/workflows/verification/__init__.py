"""The parts of `pgmm verify`."""
