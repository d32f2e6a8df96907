"""What carries jobs: the broker, long work in turns, and which failures are worth another try."""
