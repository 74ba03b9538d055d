"""Files with metadata of every kind, built byte by byte so that no library tidies them."""

import base64
import io
import json
import shutil
import struct
import subprocess
import zlib

import numpy as np
import pytest
from PIL import Image

COPYRIGHT = "© Zoë 写真"
COMMENT = "Grüße aus 東京"
CAPTION = "Café by the harbour"


def preview():
    encoded = io.BytesIO()
    Image.fromarray(np.random.default_rng(5).integers(0, 256, (24, 24, 3), np.uint8)).save(encoded, "JPEG")
    return encoded.getvalue()


def directory(order, start, tags, next_offset=0):
    """`tags` are (code, type, count, bytes)."""
    values_start = start + 2 + 12 * len(tags) + 4
    entries = values = b""
    for code, kind, count, data in sorted(tags):
        field = data if len(data) <= 4 else struct.pack(order + "I", values_start + len(values))
        values += data + bytes(len(data) % 2) if len(data) > 4 else b""
        entries += struct.pack(order + "HHI4s", code, kind, count, field)
    return struct.pack(order + "H", len(tags)) + entries + struct.pack(order + "I", next_offset) + values


def camera_exif(order=">", description=b"A harbour\0"):
    """With a preview in the MakerNote, in a private tag, and as the thumbnail."""

    def of_bytes(code, kind, data):
        return code, kind, len(data), data

    def long(code, number):
        return code, 4, 1, struct.pack(order + "I", number)

    comment = b"UNICODE\0" + COMMENT.encode("utf-16-be" if order == ">" else "utf-16-le")
    photo = [
        (0x829A, 5, 1, struct.pack(order + "II", 10, 2500)),
        (0x9204, 10, 1, struct.pack(order + "ii", -2, 6)),
        long(0xA002, 60),
        of_bytes(0x9000, 7, b"0232"),
        of_bytes(0x9286, 7, comment),
        of_bytes(0x927C, 7, b"Maker\0" + preview()),
    ]
    gps = [of_bytes(1, 2, b"N\0"), (2, 5, 3, struct.pack(order + "6I", 52, 1, 30, 1, 1234, 100))]
    main = [
        of_bytes(0x010E, 2, description),
        of_bytes(0x010F, 2, b"Maker\0"),
        of_bytes(0x8298, 2, COPYRIGHT.encode() + b"\0"),
        of_bytes(0x9C9B, 1, CAPTION.encode("utf-16-le") + b"\0\0"),
        of_bytes(0xBEEF, 7, preview()),
    ]
    photo_start = 8 + len(directory(order, 8, [*main, long(0x8769, 0), long(0x8825, 0)]))
    gps_start = photo_start + len(directory(order, photo_start, photo))
    next_start = gps_start + len(directory(order, gps_start, gps))
    thumbnail = [long(0x0201, next_start + 30), long(0x0202, len(preview()))]
    return b"".join(
        [
            (b"MM" if order == ">" else b"II") + struct.pack(order + "HI", 42, 8),
            directory(order, 8, [*main, long(0x8769, photo_start), long(0x8825, gps_start)], next_start),
            directory(order, photo_start, photo),
            directory(order, gps_start, gps),
            directory(order, next_start, thumbnail),
            preview(),
        ]
    )


XMP = f"""<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
 xmlns:g="http://ns.adobe.com/xap/1.0/g/img/" xmlns:GImage="http://ns.google.com/photos/1.0/image/"
 xmlns:own="http://example.org/own/" xmp:Rating="4" GImage:Data="{base64.b64encode(preview()).decode()}">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{CAPTION}</rdf:li></rdf:Alt></dc:title>
<xmp:Thumbnails><rdf:Alt><rdf:li rdf:parseType="Resource">
<g:image>{base64.encodebytes(preview()).decode()}</g:image></rdf:li></rdf:Alt></xmp:Thumbnails>
<own:Backup>{base64.encodebytes(zlib.compress(preview())).decode()}</own:Backup>
<!-- {base64.b64encode(preview()).decode()} -->
</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>""".encode()


def dataset(record, number, data):
    return struct.pack(">BBBH", 0x1C, record, number, len(data)) + data


IPTC = dataset(1, 90, b"\x1b%G") + dataset(2, 120, CAPTION.encode()) + dataset(2, 202, preview())


def resource(number, data):
    return struct.pack(">4sHHI", b"8BIM", number, 0, len(data)) + data + bytes(len(data) % 2)


def segment(marker, data):
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data


def write_camera_jpeg(path, pixels, order=">"):
    """It hides a preview in nine places."""
    resources = resource(0x040C, bytes(28) + preview()) + resource(0x0404, IPTC)
    extra = segment(0xED, b"Photoshop 3.0\0" + resources) + segment(0xEB, b"JP" + preview())
    exif = b"Exif\0\0" + camera_exif(order)
    Image.fromarray(pixels).save(path, exif=exif, xmp=XMP, extra=extra, comment=COMMENT, dpi=(300, 150))
    path.write_bytes(path.read_bytes() + preview())


def shows_preview(data):
    """Whether part of it is in `data`, in any of the codings that the samples use."""
    codings = preview()[-90:-30], base64.b64encode(preview())[-120:-80], preview().hex().encode()[-100:-80]
    packed = base64.b64encode(zlib.compress(preview()))[:40]
    return any(part in data.replace(b"\n", b"") for part in (*codings, packed))


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def write_png(path, pixels, *chunks):
    Image.fromarray(pixels).save(path)
    data = path.read_bytes()
    path.write_bytes(data[:33] + b"".join(chunks) + data[33:])


def exiftool(path):
    """What an outside reader finds, by group and name."""
    if shutil.which("exiftool") is None:
        pytest.skip("exiftool is not installed")
    output = subprocess.run(["exiftool", "-json", "-G", "-n", path], capture_output=True, check=True)
    return json.loads(output.stdout)[0]
