"""A SAS format catalogue with as much in it as its readers look at. No free program writes one."""

import struct

_PAGE = 4096
_MAGIC = bytes(12) + bytes.fromhex("c2ea8163 b31411cf bd920800 09c7318c 181f1011")


def catalogue(name, labels):
    """One format for numbers, as 32-bit SAS on Windows saves it."""
    header = bytearray(1024)
    header[:32], header[37], header[39], header[70] = _MAGIC, 1, ord("2"), 20
    header[196:208] = struct.pack("<3i", len(header), _PAGE, 4)
    header[216:224] = b"9.0401M0"

    block = bytearray(106)
    block[8:16] = name.ljust(8).encode()
    block[38:46] = struct.pack("<2i", len(labels), len(labels))
    for position, value in enumerate(labels):
        block += struct.pack("<2xH6xi8x", 24, position) + struct.pack(">d", -value)
    for label in labels.values():
        block += struct.pack("<8xH", len(label)) + label.encode() + b"\0"

    index, content = bytearray(_PAGE), bytearray(_PAGE)
    index[856:866], index[856 + 50] = b"XLSR" + struct.pack("<iH", 4, 16), ord("O")
    content[16 : 32 + len(block)] = struct.pack("<6xH8x", len(block)) + block
    return bytes(header + bytes(_PAGE) + index + bytes(_PAGE) + content)
