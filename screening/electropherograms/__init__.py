"""STR electropherograms on the site: kits, ladders, and each run's table of peaks."""
