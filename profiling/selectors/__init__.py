"""All reads. Whatever is read on a person's behalf starts at `visible_to`."""
