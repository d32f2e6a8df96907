"""What a sample holds. Each kind of screening is an app of its own."""
