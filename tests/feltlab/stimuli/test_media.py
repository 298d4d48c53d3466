import struct

import av
import numpy as np
import pytest
from PIL import Image

from feltlab.errors import FeltlabError
from feltlab.stimuli.preparing import prepare_media
from tests.support.media import write_clip, write_picture


@pytest.mark.parametrize(
    ("name", "mode", "media_type", "converted"),
    [
        ("a.JPG", "RGB", "image/jpeg", False),
        ("a.png", "RGBA", "image/png", False),
        ("a.webp", "RGB", "image/webp", False),
        ("a.jpg", "CMYK", "image/jpeg", True),
        ("a.tif", "RGB", "image/png", True),
        ("a.bmp", "P", "image/png", True),
    ],
)
def test_a_picture_is_served_untouched_or_converted(tmp_path, name, mode, media_type, converted):
    path = write_picture(tmp_path / name, mode)
    media = prepare_media(path, tmp_path)
    assert (media.media_type, media.width_px, media.height_px) == (media_type, 40, 30)
    assert (media.path != path) == bool(media.note) == converted
    with Image.open(path) as before, Image.open(media.path) as after:
        colours = [each.convert("RGB").getpixel((5, 5)) for each in (before, after)]
    assert colours[0] == pytest.approx(colours[1], abs=3)


def test_a_picture_is_known_by_its_content(tmp_path):
    path = write_picture(tmp_path / "a.jpg", format="PNG")
    assert prepare_media(path, tmp_path).media_type == "image/png"


def test_sixteen_bit_greys_keep_their_brightness(tmp_path):
    Image.fromarray(np.full((4, 4), 16448, np.uint16)).save(tmp_path / "a.tif")
    with Image.open(prepare_media(tmp_path / "a.tif", tmp_path).path) as picture:
        assert picture.getpixel((0, 0)) == (64, 64, 64)


def test_a_huge_photograph_is_turned_upright_and_scaled_down(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    media = prepare_media(write_picture(tmp_path / "a.jpg", size=(8192, 64), exif=exif), tmp_path)
    with Image.open(media.path) as picture:
        assert picture.size == (media.width_px, media.height_px) == (32, 4096)
        assert 0x0112 not in picture.getexif()


def onsets_s(path):
    """When the picture turns white, and when the tone starts."""
    found = {}
    with av.open(str(path)) as source:
        for frame in source.decode():
            if isinstance(frame, av.VideoFrame):
                if frame.to_ndarray(format="gray").mean() > 128:
                    found.setdefault("video", frame.time)
            else:
                samples = frame.to_ndarray()[0]
                full = np.iinfo(samples.dtype).max if samples.dtype.kind == "i" else 1
                if len(loud := np.flatnonzero(np.abs(samples / full) > 0.15)):
                    found.setdefault("sound", frame.time + loud[0] / frame.sample_rate)
    return found


@pytest.mark.parametrize(
    ("name", "codecs", "media_type", "converted"),
    [
        ("a.wav", {"sound": "pcm_s16le"}, "audio/wav", False),
        ("a.mp3", {"sound": "libmp3lame"}, "audio/mpeg", False),
        ("a.wav", {"sound": "adpcm_ms"}, "audio/flac", True),
        ("a.aiff", {"sound": "pcm_s16be"}, "audio/flac", True),
        ("a.m4a", {"sound": "aac"}, "audio/flac", True),
        ("a.webm", {"sound": "libopus"}, "audio/flac", True),
        ("a.webm", {"video": "libvpx", "sound": "libopus"}, "video/webm", False),
        ("a.mp4", {"video": "libx264", "sound": "aac"}, "video/mp4", False),
        ("a.mp4", {"video": "libx264", "pixels": "yuv444p", "size": (65, 49)}, "video/webm", True),
        ("a.mov", {"video": "mpeg4", "sound": "pcm_s16le"}, "video/webm", True),
        ("a.avi", {"video": "msmpeg4", "sound": "pcm_s16le"}, "video/webm", True),
        ("a.mpg", {"video": "mpeg2video", "sound": "mp2"}, "video/webm", True),
        ("a.wmv", {"video": "wmv2", "sound": "pcm_s16le"}, "video/webm", True),
    ],
)
def test_a_clip_keeps_its_length_and_its_timing(tmp_path, name, codecs, media_type, converted):
    path = write_clip(tmp_path / name, **codecs)
    media = prepare_media(path, tmp_path)
    assert (media.media_type, media.path != path) == (media_type, converted)
    assert media.kind == ("video" if "video" in codecs else "sound")
    assert media.duration_s == pytest.approx(2, abs=0.06)
    expected = dict.fromkeys(codecs.keys() & {"video", "sound"}, 1.0)
    assert onsets_s(media.path) == pytest.approx(expected, abs=0.03)


def test_a_phones_sideways_video_is_converted_upright(tmp_path):
    path = tmp_path / "a.mov"
    left_white = np.zeros((48, 64, 3), np.uint8)
    left_white[:, :32] = 255
    with av.open(str(path), "w") as target:
        stream = target.add_stream("mpeg4", rate=25, width=64, height=48)
        for _ in range(5):
            target.mux(stream.encode(av.VideoFrame.from_ndarray(left_white)))
        target.mux(stream.encode(None))
    data = bytearray(path.read_bytes())
    # The track header's matrix, set to a quarter turn clockwise.
    struct.pack_into(
        ">9i", data, data.index(b"tkhd") + 44, 0, 2**16, 0, -(2**16), 0, 0, 0, 0, 2**30
    )
    path.write_bytes(data)
    media = prepare_media(path, tmp_path)
    with av.open(str(media.path)) as source:
        grey = next(source.decode(video=0)).to_ndarray(format="gray")
    assert grey.shape == (media.height_px, media.width_px) == (64, 48)
    assert grey[:28].min() > 200 > 50 > grey[36:].max()


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 5])


def write_animation(path):
    frames = [Image.new("RGB", (8, 8), colour) for colour in ("red", "blue")]
    frames[0].save(path, save_all=True, append_images=frames[1:])


def write_playlist(path):
    write_clip(path.with_name("other.wav"), sound="pcm_s16le")
    path.write_text("ffconcat version 1.0\nfile other.wav\n")


@pytest.mark.parametrize(
    ("name", "write", "reason"),
    [
        ("a.jpg", lambda path: path.touch(), "empty"),
        ("a.svg", lambda path: path.write_text("<svg/>"), "save it as JPEG or PNG"),
        ("a.bmp", lambda path: cut(write_picture(path)), "cut short"),
        ("a.png", lambda path: Image.new("1", (12000, 12000)).save(path), "too many pixels"),
        ("a.gif", write_animation, "animated"),
        ("a.mp4", lambda path: path.write_text("<html>Not found</html>"), "no sound or video"),
        ("a.avi", write_playlist, "no sound or video"),
        ("a.mp4", lambda path: cut(write_clip(path, video="libx264")), "damaged"),
        ("a.wav", lambda path: cut(write_clip(path, sound="pcm_s16le")), "cut short"),
        ("a.webm", lambda path: cut(write_clip(path, video="libvpx", seconds=6)), "cut short"),
        ("a.webm", lambda path: write_clip(path, video="libvpx", seconds=0.04), "two frames"),
    ],
)
def test_what_cannot_be_played_is_refused_with_the_reason(tmp_path, name, write, reason):
    write(tmp_path / name)
    with pytest.raises(FeltlabError, match=reason):
        prepare_media(tmp_path / name, tmp_path)
