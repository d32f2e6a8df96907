"""Where profiles come from: their instruments, which of them are one sample, and whether a validation covers them."""
