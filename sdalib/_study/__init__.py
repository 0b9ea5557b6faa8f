"""The parts of `sdalib.study`."""
