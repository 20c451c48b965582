"""Guided explosions on the CPU. Each module has a twin of its name in `kernels/guided`."""
