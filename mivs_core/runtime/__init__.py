"""Progress, cancelling, and spreading work over threads, processes or a cluster."""
