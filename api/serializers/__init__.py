"""What requests carry and answers hold."""
