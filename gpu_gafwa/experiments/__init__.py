"""Many runs at once: batches, their summaries, and throughput."""
