"""What many seizures say together: batches, the network, the map, trends and bulletins."""
