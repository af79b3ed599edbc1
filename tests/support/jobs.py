"""Work for a solver process, which must be able to import it."""

import os
import threading


def tell_pid(tell):
    tell(os.getpid())


def tell_each(values, tell):
    print("as a solver may", flush=True)
    for value in values:
        tell(value)


def hang(tell):
    tell(os.getpid())
    threading.Event().wait()


def grow(tell):
    ballast = b"x" * 2**27
    threading.Event().wait()
    tell(ballast)


def fail(tell):
    raise ZeroDivisionError("no luck")


def crash(tell):
    os._exit(7)
