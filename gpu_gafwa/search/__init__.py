"""The generation loop, with its settings, stopping rules and checkpoints."""
