"""Small media files, made on the spot."""

import zlib
from fractions import Fraction

import av
import numpy as np
from PIL import Image

RATE_HZ = 48_000
FRAME_RATE_HZ = 25


def write_picture(path, mode="RGB", size=(40, 30), **options):
    """Its colour follows from its path, so no two are the same file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    colour = tuple(zlib.crc32(str(path).encode()).to_bytes(4)[:3])
    Image.new("RGB", size, colour).convert(mode).save(path, **options)
    return path


def write_clip(path, *, video=None, sound=None, seconds=2, pixels="yuv420p", size=(64, 48)):
    """With these codecs. Halfway through it turns from black to white, and a tone starts."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w") as target:
        pictures = video and target.add_stream(video, rate=FRAME_RATE_HZ)
        samples = sound and target.add_stream(sound, rate=RATE_HZ, layout="mono")
        if pictures:
            pictures.width, pictures.height, pictures.pix_fmt = *size, pixels
        count, length = round(seconds * FRAME_RATE_HZ), RATE_HZ // FRAME_RATE_HZ
        for number in range(count):
            on = number >= count / 2
            if pictures:
                grey = np.full((size[1], size[0], 3), 255 * on, np.uint8)
                target.mux(pictures.encode(av.VideoFrame.from_ndarray(grey)))
            if samples:
                tone = 16000 * on * np.sin(2 * np.pi * 500 * np.arange(length) / RATE_HZ)
                frame = av.AudioFrame.from_ndarray(tone.astype("i2")[None], layout="mono")
                frame.sample_rate, frame.time_base = RATE_HZ, Fraction(1, RATE_HZ)
                frame.pts = number * length
                target.mux(samples.encode(frame))
        for stream in filter(None, (pictures, samples)):
            target.mux(stream.encode(None))
    return path
