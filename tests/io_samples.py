"""Small pages and files for the tests of reading, batches and commands."""

import json
import re
import struct
import zlib
from functools import cache

import numpy as np
import pikepdf
from PIL import Image, ImageCms


def ink(height=48, width=36, seed=0):
    """A black and white page with no symmetry, as uint8."""
    return np.where(np.random.default_rng(seed).random((height, width)) < 0.3, 0, 255).astype(np.uint8)


@cache
def linear_profile():
    """An RGB profile under which a value is a share of the light, so that it is far from sRGB."""
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    start = profile.index(b"para\0\0\0\0")
    gamma = struct.pack(">4s4xHxxI", b"para", 0, 1 << 16)
    profile = profile[:start] + gamma + profile[start + len(gamma) :]
    return profile.replace("sRGB".encode("utf-16-be"), "flat".encode("utf-16-be"))


def save_page(path, seed=0, size=(96, 128), **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(ink(size[1], size[0], seed)).save(path, **options)
    return path


def save_book(path, pages, size=(96, 128)):
    path.parent.mkdir(parents=True, exist_ok=True)
    first, *others = (Image.fromarray(ink(size[1], size[0], seed)) for seed in range(pages))
    first.save(path, save_all=True, append_images=others)
    return path


def feeder_jpeg(data, written):
    """A JPEG with a wrong height in its header, and the true one in a DNL marker, as sheet feeders write."""
    at = re.search(rb"\xff[\xc0\xc2]", data).start() + 5
    return (
        data[:at] + written.to_bytes(2) + data[at + 2 : -2] + b"\xff\xdc\0\4" + data[at : at + 2] + data[-2:]
    )


def image_object(pdf, pixels, **entries):
    return pdf.make_stream(
        zlib.compress(pixels.tobytes()),
        Subtype=pikepdf.Name.Image,
        Width=pixels.shape[1],
        Height=pixels.shape[0],
        BitsPerComponent=8,
        ColorSpace=pikepdf.Name.DeviceGray if pixels.ndim == 2 else pikepdf.Name.DeviceRGB,
        Filter=pikepdf.Name.FlateDecode,
        **entries,
    )


def add_pdf_page(pdf, content, size=(72, 96), objects=None, **entries):
    page = pdf.add_blank_page(page_size=size)
    font = pikepdf.Dictionary(
        Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica
    )
    page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(**objects or {}), Font={"/F": font})
    page.Contents = pdf.make_stream(content.encode())
    for key, value in entries.items():
        page.obj[f"/{key}"] = value


def save_scan(path, pages, size=(72, 96), after="", encryption=None, **entries):
    """A PDF with one image filling each page."""
    with pikepdf.new() as pdf:
        for pixels in pages:
            content = f"q {size[0]} 0 0 {size[1]} 0 0 cm /Scan Do Q {after}"
            add_pdf_page(pdf, content, size, {"Scan": image_object(pdf, pixels)}, **entries)
        pdf.save(path, encryption=encryption)
    return path


def tree(folder):
    """Every file under a folder, hidden ones too, by relative name."""
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in sorted(folder.rglob("*")) if p.is_file()
    }


def records(log):
    return [json.loads(line) for line in log.read_text().splitlines()]
