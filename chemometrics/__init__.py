"""File readers and all numerical work: arrays in, dataclasses out, no Django."""
