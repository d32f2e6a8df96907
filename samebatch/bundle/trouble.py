"""Tell what went wrong with the checker's machine from what is wrong with a bundle."""

import errno

from samebatch.bundle.outcome import CannotCheck

# A damaged zip provokes these, by offsets that no file has, or by data that does not unpack.
PROVOKED = (None, errno.EINVAL, errno.EOVERFLOW)


def raise_if_machine_failed(error: BaseException | None) -> None:
    """The readers put any failure down to the file, and chain its cause."""
    while error is not None:
        if isinstance(error, MemoryError):
            raise CannotCheck("The memory ran out. Close other programs, or use a larger machine.") from error
        if isinstance(error, ImportError):
            raise CannotCheck(f"A library did not load ({str(error)[:200]}). Install Samebatch again.") from error
        if isinstance(error, OSError) and error.errno not in PROVOKED:
            raise CannotCheck(
                f"This machine refused: {error.strerror}. It needs a temporary folder with room; TMPDIR names another."
            ) from error
        error = error.__cause__ or error.__context__
