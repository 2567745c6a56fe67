"""gz-transport through its C interface, since not every Gazebo has Python bindings for it, and just
enough of Protocol Buffers to read a scan and a contact."""

import ctypes
import struct
from collections.abc import Callable, Iterator

LIBRARY = "libgz-transport13.so.13"
_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p
)

_VARINT, _DELIMITED, _FIXED_BYTES = 0, 2, {1: 8, 5: 4}

# The numbers of fields in gz.msgs.
_SCAN_HEADER, _SCAN_RANGES, _HEADER_STAMP, _TIME_SEC, _TIME_NSEC = 1, 14, 1, 1, 2
_CONTACTS_CONTACT, _CONTACT_COLLISIONS, _ENTITY_NAME = 2, (2, 3), 3


class Transport:
    """Make it after importing gz.sim8, which loads the library from wherever it is installed."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(LIBRARY)
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: list[object] = []

    def subscribe(self, topic: str, hear: Callable[[bytes], None]) -> None:
        """`hear` runs in one of Gazebo's threads."""
        callback = _CALLBACK(lambda data, size, _type, _user: hear(ctypes.string_at(data, size)))
        self._callbacks.append(callback)
        if self._library.gzTransportSubscribe(self._node, topic.encode(), callback, None):
            raise OSError(f"cannot subscribe to {topic}")

    def signal(self, topic: str) -> None:
        """Publishes an Empty. Subscribers in this process have had it on return."""
        self.publish(topic, b"", "gz.msgs.Empty")

    def publish(self, topic: str, message: bytes, kind: str) -> None:
        """The C interface cuts a message at its first zero byte."""
        if self._library.gzTransportPublish(self._node, topic.encode(), message, kind.encode()):
            raise OSError(f"cannot publish on {topic}")


def stamp_s(scan: bytes) -> float:
    """Of a LaserScan."""
    header = b"".join(_fields(scan, _SCAN_HEADER))
    time = b"".join(_fields(header, _HEADER_STAMP))
    sec, nsec = (sum(_varint(v, 0)[0] for v in _fields(time, n)) for n in (_TIME_SEC, _TIME_NSEC))
    return sec + nsec / 1e9


def ranges_m(scan: bytes) -> list[float]:
    """Of a LaserScan."""
    packed = b"".join(_fields(scan, _SCAN_RANGES))
    return [value for (value,) in struct.iter_unpack("<d", packed)]


def touching_models(contacts: bytes) -> Iterator[list[str]]:
    """The pairs in a Contacts, which names a collision MODEL::LINK::COLLISION."""
    for contact in _fields(contacts, _CONTACTS_CONTACT):
        yield [
            name.decode().partition("::")[0]
            for collision in _fields(contact, *_CONTACT_COLLISIONS)
            for name in _fields(collision, _ENTITY_NAME)
        ]


def _fields(message: bytes, *numbers: int) -> Iterator[bytes]:
    """The bytes of each value of these fields."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        number, kind = divmod(key, 8)
        if kind == _VARINT:
            size = _varint(message, at)[1] - at
        elif kind == _DELIMITED:
            size, at = _varint(message, at)
        else:
            size = _FIXED_BYTES[kind]
        if number in numbers:
            yield message[at : at + size]
        at += size


def _varint(message: bytes, at: int) -> tuple[int, int]:
    """The value, and where it ends."""
    value = shift = 0
    while True:
        byte, at = message[at], at + 1
        value, shift = value | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            return value, at
