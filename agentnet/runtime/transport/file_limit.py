"""The operating system's limit on open sockets."""

from contextlib import suppress


def allow_many_sockets() -> None:
    """A hub holds a socket per neighbour, and a common default is 256 or 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 10_240) if hard > 0 else 10_240), hard))
