"""Running the site: what its administrator sees and does."""
