"""A network with nothing but loopback, for programs such as Ray that look up names on their own."""

import ctypes
import socket
import struct
import sys
from contextlib import contextmanager
from pathlib import Path

_NEW_NETWORK = 0x40000000
_SET_FLAGS, _UP = 0x8914, 1


@contextmanager
def loopback_only():
    """For this thread and all that it starts. It takes Linux and root; elsewhere it changes nothing."""
    if sys.platform != "linux":
        yield
        return
    import fcntl

    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open("rb") as original:
        if libc.unshare(_NEW_NETWORK):
            yield
            return
        try:
            with socket.socket() as control:
                fcntl.ioctl(control, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))
            yield
        finally:
            libc.setns(original.fileno(), _NEW_NETWORK)
