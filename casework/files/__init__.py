"""Where bytes are kept: evidence under its hash, in a folder or a bucket, and the files of a form that came back."""
